# Shared by the scripts that run another system's Python on Linux.

# The wheels are installed without bytecode, and compiling them at every start takes longer than the work.
unset PYTHONDONTWRITEBYTECODE

# need PROGRAM ADVICE
need() {
    command -v "$1" > /dev/null || { echo "$1 is missing. $2" >&2; exit 2; }
}

# foreign_python FOLDER PLATFORM [PACKAGE...]
foreign_python() {
    need micromamba "It fetches a Python for $2 from conda-forge. Install it as the Mamba project describes."
    rm -rf "$1"
    micromamba create --quiet --yes --prefix "$1" --platform "$2" --channel conda-forge python=3.12 "${@:3}"
}

# foreign_wheels SITE_PACKAGES [PIP_ARGUMENT...] installs the dependencies. wellopt runs from the checkout.
foreign_wheels() {
    local pip=("${PYTHON:-python3}" -m pip --quiet --disable-pip-version-check)
    "${pip[@]}" wheel --no-deps --wheel-dir "$1/wheel" .
    "${pip[@]}" install --no-compile --only-binary :all: --python-version 3.12 --target "$1" \
        "$1"/wheel/wellopt-*.whl "${@:2}"
    rm -r "$1/wheel" "$1/wellopt_cli"
}
