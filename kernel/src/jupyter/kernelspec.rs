//! The kernelspec, through which Jupyter finds the executable.

use std::path::{Path, PathBuf};
use std::{fs, io};

use serde_json::Value;

const KERNEL_JSON: &str = include_str!("../../../kernelspec/kernel.json");
const LOGOS: [(&str, &[u8]); 3] = [
    (
        "logo-32x32.png",
        include_bytes!("../../../kernelspec/logo-32x32.png"),
    ),
    (
        "logo-64x64.png",
        include_bytes!("../../../kernelspec/logo-64x64.png"),
    ),
    (
        "logo-svg.svg",
        include_bytes!("../../../kernelspec/logo-svg.svg"),
    ),
];

/// Registers `executable` in one of Jupyter's data folders, and returns the kernelspec's folder.
pub fn install(executable: &Path, data_folder: &Path) -> io::Result<PathBuf> {
    let mut spec: Value = serde_json::from_str(KERNEL_JSON)?;
    spec["argv"][0] = serde_json::to_value(executable)?;

    let folder = data_folder.join("kernels").join("atrisk");
    fs::create_dir_all(&folder)?;
    fs::write(folder.join("kernel.json"), format!("{spec:#}\n"))?;
    for (name, image) in LOGOS {
        fs::write(folder.join(name), image)?;
    }
    Ok(folder)
}
