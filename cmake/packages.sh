# SPDX-License-Identifier: GPL-3.0-or-later
# shellcheck shell=bash
# The part of ./run that installs packages: from wherever the GNU Radio on PATH came from.

# Empty if there is no GNU Radio yet, or if it is the distribution's.
gnuradio_prefix=$(command -v gnuradio-config-info || true)
gnuradio_prefix=${gnuradio_prefix:+$(readlink -f "$gnuradio_prefix")}
gnuradio_prefix=${gnuradio_prefix%/bin/*}
[[ $gnuradio_prefix != /usr ]] || gnuradio_prefix=

in_conda() { [[ -n $gnuradio_prefix && -d $gnuradio_prefix/conda-meta ]]; }

# Takes Debian's names.
need_packages() {
    if in_conda; then
        need_from_conda "$@"
    elif command -v dpkg-query >/dev/null; then
        need_from_apt "$@"
    fi # Elsewhere, CMake says what is missing.
}

# What has no line here comes with conda's GNU Radio, or serves tests that can skip.
conda_names() {
    case $1 in
    g++) echo cxx-compiler ;;
    cmake | pkg-config | ccache) echo "$1" ;;
    ninja-build) echo ninja ;;
    gnuradio-dev) echo libboost-devel ;;
    pybind11-dev) echo pybind11 ;;
    libeigen3-dev) echo eigen ;;
    libhwy-dev) echo libhwy ;;
    nlohmann-json3-dev) echo nlohmann_json ;;
    python3-soundfile) echo pysoundfile ;;
    doctest-dev) echo doctest ;;
    python3-matplotlib) echo matplotlib-base ;;
    python3-zmq) echo pyzmq ;;
    python3-dev | python3-venv) ;;
    python3-*) echo "${1#python3-}" ;;
    esac
}

need_from_conda() {
    local missing=() package name conda
    for package; do
        for name in $(conda_names "$package"); do
            compgen -G "$gnuradio_prefix/conda-meta/$name-[0-9]*.json" >/dev/null || missing+=("$name")
        done
    done
    ((${#missing[@]})) || return 0
    need_own_gnuradio_version
    local install=(install -p "$gnuradio_prefix" -c conda-forge --freeze-installed "${missing[@]}")
    conda=$(command -v mamba || command -v "${CONDA_EXE:-conda}" || command -v "${MAMBA_EXE:-micromamba}") &&
        [[ -w $gnuradio_prefix/conda-meta ]] ||
        fail "this GNU Radio is conda's, so first run: conda ${install[*]}"
    say "installing into $gnuradio_prefix: ${missing[*]}"
    "$conda" "${install[@]}" -y -q >&2 </dev/null ||
        fail "conda could not add these to $gnuradio_prefix; docs/install.md shows how to make a new environment"
}

need_own_gnuradio_version() {
    local version
    version=$("$gnuradio_prefix/bin/gnuradio-config-info" --version)
    [[ ${version#v} == 3.10.* ]] ||
        fail "the GNU Radio in $gnuradio_prefix is $version, but 3.10 is needed. Nothing was installed."
}

# Whether the user has built this themselves, so that the distribution's would be a second copy.
is_provided() {
    case $1 in
    gnuradio | gnuradio-dev) [[ -n $gnuradio_prefix ]] ;;
    libhwy-dev) pkg-config --atleast-version=1.0 libhwy 2>/dev/null ;;
    *) false ;;
    esac
}

# Ubuntu 22.04 offers Highway 0.16, and its predecessors and Debian 11 GNU Radio 3.8.
refuse_old_packages() {
    local need package least offered
    for need in gnuradio=3.10 libhwy-dev=1.0; do
        package=${need%=*} least=${need#*=}
        is_provided "$package" && continue
        offered=$(LC_ALL=C apt-cache policy "$package" 2>/dev/null | awk '/Candidate: [0-9]/ { print $2 }')
        if [[ -n $offered ]] && dpkg --compare-versions "$offered" lt "$least~"; then
            fail "this system offers $package $offered, but $least is needed. Nothing was installed." \
                "Use conda-forge's GNU Radio (docs/install.md), Debian 12 or Ubuntu 24.04."
        fi
    done
}

need_from_apt() {
    local installed missing=() package sudo=()
    installed=$(dpkg-query -W -f '${db:Status-Status} ${Package}\n' "$@" 2>/dev/null || true)
    for package; do
        [[ $'\n'$installed$'\n' == *$'\n'"installed $package"$'\n'* ]] ||
            is_provided "$package" || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    [[ -z $gnuradio_prefix ]] || need_own_gnuradio_version
    refuse_old_packages
    if ((EUID == 0)); then
        say "installing ${missing[*]}"
    else
        command -v sudo >/dev/null || fail "ask root to run: apt-get install ${missing[*]}"
        say "installing through sudo: ${missing[*]}"
        sudo=(sudo)
    fi
    local apt=("${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=600)
    "${apt[@]}" update >&2 </dev/null || say "could not update every package list; going on"
    # A new container has had no package lists until now.
    refuse_old_packages
    "${apt[@]}" install -y --no-install-recommends "${missing[@]}" >&2 </dev/null
}
