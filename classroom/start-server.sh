#!/bin/sh
# The hub runs this as the student, so the copies are theirs and nothing is written as root.
set -eu

course=$(dirname "$0")

# New notebooks arrive at each start. A file that the student already has is never replaced.
mkdir -p "$HOME/course"
(cd "$course/handout" && find . -type f) | while IFS= read -r file; do
    copy="$HOME/course/$file"
    if [ ! -e "$copy" ]; then
        mkdir -p "$(dirname "$copy")"
        cat "$course/handout/$file" > "$copy"
    fi
done

# The kernels' sockets go here, and a socket's path may be only about 100 bytes long.
export JUPYTER_RUNTIME_DIR="$HOME/.run"
mkdir -p "$JUPYTER_RUNTIME_DIR"
chmod 700 "$JUPYTER_RUNTIME_DIR"

exec jupyterhub-singleuser --config="$course/jupyter_server_config.py" "$@"
