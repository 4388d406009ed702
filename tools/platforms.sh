#!/usr/bin/env bash
# Checks other platforms from Linux on x86-64. Name some parts to run only those:
#
#   arm        the C tests on aarch64, under qemu
#   windows    the C tests on Windows, built by clang, under wine
#   windows_python  the package in Windows' own Python, under wine: the command and some tests
#   macos      compiling and linking for both kinds of Mac
#   arm_wheel  an aarch64 wheel: the demo and a part of the Python tests, under qemu
#
# From Debian it needs qemu-user, gcc-aarch64-linux-gnu, libc6-dev-arm64-cross, wine and wine64.
# From PyPI it needs meson-python, ninja, Cython and ziglang, which is clang with the headers of
# Windows and macOS. The parts that run Python also need micromamba, to get it.
set -euo pipefail

root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"  # a compiler's probes leave files behind
qemu=(qemu-aarch64 -L /usr/aarch64-linux-gnu)

# Writes a program NAME that runs the rest of the arguments, and then its own.
wrap() {
    local name=$1
    shift
    printf '#!/usr/bin/env bash\nexec %s "$@"\n' "$(printf '%q ' "$@")" >"$work/$name"
    chmod +x "$work/$name"
}

# Writes Meson's description of a machine: SYSTEM, PROCESSOR, and then lines for its programs.
describe() {
    printf '%s\n' "[host_machine]" "system = '$1'" "cpu_family = '$2'" "cpu = '$2'" \
        "endian = 'little'" "[binaries]" "${@:3}" >"$work/machine.ini"
}

describe_arm() {
    wrap qemu "${qemu[@]}"
    describe linux aarch64 "c = 'aarch64-linux-gnu-gcc'" "ar = 'aarch64-linux-gnu-ar'" \
        "strip = 'aarch64-linux-gnu-strip'" "exe_wrapper = '$work/qemu'" "$@"
}

# For SYSTEM, PROCESSOR and clang's TARGET.
describe_by_clang() {
    wrap cc python -m ziglang cc -target "$3"
    wrap ar python -m ziglang ar
    describe "$1" "$2" "c = '$work/cc'" "ar = '$work/ar'" "${@:4}"
}

build() {
    rm -rf "$work/build"
    meson setup "$work/build" "$root" --cross-file "$work/machine.ini" -Dwerror=true
    meson compile -C "$work/build"
}

run_c_tests() {
    meson test -C "$work/build" --print-errorlogs --timeout-multiplier 10
}

arm() {
    describe_arm
    build
    run_c_tests
}

start_wine() {
    # Wine's own C runtime lacks functions that NumPy calls.
    export WINEPREFIX="$work/wine" WINEDEBUG=-all WINEDLLOVERRIDES="mscoree,mshtml=;ucrtbase=n,b"
    wineboot --init
    wine winecfg -v win10
    describe_by_clang windows x86_64 x86_64-windows-gnu "exe_wrapper = 'wine'"
}

windows() {
    start_wine
    build
    run_c_tests
    wineserver --wait
}

# By hand, since Meson's check of Cython would pick Linux's headers.
install_for_windows() {
    local python=$1 site=$1/Lib/site-packages name version
    cp -r "$root/src/copgof" "$site"
    mkdir -p "$site/copgof/include"
    cp "$root/src/_ext/include/copgof.h" "$site/copgof/include"
    for name in _core capi; do
        cython -3 -I "$root/src" --module-name "copgof.$name" "$root/src/_ext/binding/$name.pyx" \
            -o "$work/$name.c"
        "$work/cc" -shared -O1 -w -DMS_WIN64= -DPy_LIMITED_API=0x030B0000 -I "$python/include" \
            -I "$root/src/_ext" -I "$root/src/_ext/include" "$work/$name.c" \
            "$work/build/src/_ext/libcopgof_core.a" "$python/libs/python3.lib" \
            -o "$site/copgof/$name.pyd"
    done
    version=$(sed -n "s/^  version: '\(.*\)',/\1/p" "$root/meson.build")
    mkdir "$site/copgof-$version.dist-info"
    printf 'Metadata-Version: 2.1\nName: copgof\nVersion: %s\n' "$version" \
        >"$site/copgof-$version.dist-info/METADATA"
}

windows_python() {
    local python=$work/winpy
    micromamba create -q -y -p "$python" --platform win-64 -c conda-forge --no-pyc python=3.11
    rm -rf "$python/lib"  # it would hide Lib
    pip install -q --no-compile --target "$python/Lib/site-packages" --platform win_amd64 \
        --python-version 3.11 --only-binary :all: \
        numpy scipy pandas tzdata matplotlib loky openpyxl pytest colorama hypothesis mpmath
    start_wine
    meson setup "$work/build" "$root" --cross-file "$work/machine.ini" -Dwerror=true -Davx512=false
    meson compile -C "$work/build" copgof_core
    install_for_windows "$python"
    export WINEPATH="Z:$python;Z:$python/Library/bin"
    cd "$root"
    # Python cannot use wine's console, so it gets pipes.
    : | wine "$python/python.exe" -m copgof --demo 2>&1 | cat
    : | wine "$python/python.exe" -m pytest -q -p no:cacheprovider --tb=short -k "not parquet" \
        tests/{cli/test_portable,cli/test_cli,io/test_files}.py \
        tests/{khmaladze/test_stieltjes,wiener/test_wiener,api/test_gof,test_builds}.py 2>&1 | cat
    wineserver --wait
}

macos() {
    for processor in aarch64 x86_64; do
        describe_by_clang darwin "$processor" "$processor-macos"
        build
    done
}

arm_wheel() {
    micromamba create -q -y -p "$work/python" --platform linux-aarch64 -c conda-forge --no-pyc python=3.11
    wrap arm-python "${qemu[@]}" "$work/python/bin/python3.11"
    describe_arm "python = '$work/arm-python'" "cython = 'cython'"
    _PYTHON_HOST_PLATFORM=linux-aarch64 pip wheel -q --no-deps --no-build-isolation -w "$work/dist" \
        -Csetup-args="--cross-file=$work/machine.ini" \
        -Csetup-args={-Dwerror=true,-Dpython.allow_limited_api=true} "$root"
    pip install -q --target "$work/python/lib/python3.11/site-packages" --only-binary :all: \
        --platform={linux,manylinux2014,manylinux_2_28}_aarch64 --python-version 3.11 \
        "$work"/dist/*_aarch64.whl pytest hypothesis mpmath pandas
    cd "$root"
    "$work/arm-python" -m copgof --demo
    "$work/arm-python" -m pytest -q -p no:cacheprovider \
        tests/{test_builds,khmaladze/test_stieltjes,wiener/test_wiener,api/test_gof}.py
}

(($#)) || set -- arm windows windows_python macos arm_wheel
for part; do
    start=$SECONDS
    ("$part")
    echo "Passed $part in $((SECONDS - start)) s."
done
