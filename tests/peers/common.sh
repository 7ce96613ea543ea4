#!/bin/bash
# What the scripts that run other stores share. Each sets `programs`, where the store is installed,
# and `state`, where it keeps its data, logs and process ids.
# shellcheck disable=SC2154

die() {
    echo "${0##*/}: $*" >&2
    exit 1
}

# install_from_conda DIRECTORY ARGUMENT...
install_from_conda() {
    command -v micromamba >/dev/null || die "install micromamba, which fetches the programs"
    micromamba create --yes --quiet --prefix "$1" --channel conda-forge "${@:2}" >&2
}

# A process counts only while it works in our directory, so an id that was reused is never signalled.
is_alive() {
    [[ -s $state/pid/$1 && $(readlink "/proc/$(<"$state/pid/$1")/cwd") == "$state/$1" ]]
}

# spawn NAME COMMAND...
spawn() {
    is_alive "$1" && return
    mkdir -p "$state/$1" "$state/pid" "$state/log"
    (
        cd "$state/$1" || exit
        setsid "${@:2}" </dev/null >"$state/log/$1" 2>&1 &
        echo $! >"$state/pid/$1"
    )
}

# await COMMAND...
await() {
    local deadline=$((SECONDS + 120))
    until "$@" >/dev/null 2>&1; do
        ((SECONDS < deadline)) || die "gave up waiting for: $*; see $state/log"
        sleep 0.1
    done
}

is_gone() {
    ! is_alive "$1"
}

# [HALT_SIGNAL=NAME] halt NAME...
halt() {
    local name
    for name; do
        is_gone "$name" || kill -s "${HALT_SIGNAL:-TERM}" "$(<"$state/pid/$name")"
    done
    for name; do
        await is_gone "$name"
    done
}
