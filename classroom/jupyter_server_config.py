"""Settings for each student's own server, which start-server.sh starts."""

c = get_config()  # type: ignore[name-defined]  # noqa: F821

HOUR = 3600

c.MappingKernelManager.default_kernel_name = "atrisk"

# Any account on the machine could listen to a kernel's TCP ports. Socket files have owners.
c.KernelManager.transport = "ipc"

# A server stops only once its kernels and terminals have gone, so those are ended first.
c.MappingKernelManager.cull_idle_timeout = 2 * HOUR
c.MappingKernelManager.cull_connected = True
c.TerminalManager.cull_inactive_timeout = 2 * HOUR
c.ServerApp.shutdown_no_activity_timeout = HOUR

# Students cannot change the shared environment, so do not offer to.
c.LabApp.extension_manager = "readonly"
c.LabApp.check_for_updates_class = "jupyterlab.NeverCheckForUpdate"
