#!/bin/sh
# Runs in the guest. $SIM is the far side of the GPIO device $CHIP.
cd /
sed -i 's/scan_ms = 20/scan_ms = 100/' short-times.toml
cat >w.toml <<WIRING
format = 1
role = "controller"
stale_ms = 3000
buses.pi = { kind = "gpio", chip = "$CHIP", heartbeat = 9 }
[points]
MT_TR = { bus = "pi", line = 0, active = "low" }
2E_AYE = { bus = "pi", line = 4, active = "low" }
2E_BYE = { bus = "pi", line = 5, readback = 6 }
"*" = "sim"
WIRING

soon() {
    for _ in $(seq 600); do
        "$@" && return
        sleep 0.1
    done
    echo "never true: $*"
    cat log
    return 1
}
is() { [ "$(cat "$SIM/sim_gpio$1/value")" = "$2" ]; }
pull() { echo "pull-$2" >"$SIM/sim_gpio$1/pull"; }
said() { grep -q "$1" log; }
mkfifo console
exec 3<>console

# Takes the command that runs the program.
works_the_lines() {
    pull 0 up
    pull 6 down
    echo "A line that the chip lacks is refused."
    sed 's/line = 0/line = 64/' w.toml >bad.toml
    "$@" serve short-times.toml --wiring bad.toml >log 2>&1 && exit 1
    said "there is no line 64"

    echo "An open input reads occupied, and an active-low relay starts off."
    "$@" serve short-times.toml --wiring w.toml <console >log 2>&1 &
    soon said "1T reads clear"
    said "MT reads clear" && exit 1
    is 4 1

    echo "A second program cannot take the lines."
    "$@" io short-times.toml --wiring w.toml --watch 2>&1 | grep -q "in use by vital"

    echo "The heartbeat runs."
    soon is 9 1
    soon is 9 0

    echo "A signal clears."
    pull 0 down
    soon said "switch 1 is free"
    echo "clear 2E" >&3
    soon is 4 0

    echo "A shunt drops it."
    pull 0 up
    soon is 4 1
    pull 0 down
    soon is 4 0

    echo "A welded relay drops it, and stops the heartbeat."
    pull 6 up
    soon said "the relay on line 5 is welded"
    is 4 1
    for _ in $(seq 20); do
        is 9 0
        sleep 0.05
    done

    echo "SIGTERM ends it in good order."
    kill $!
    wait $!
    said "overruns"
}

works_the_lines ./vital
echo "All that again, on a kernel that has only the second interface."
works_the_lines ./without-v1 ./vital

echo "A label that no chip has is refused, with those that there are."
sed -i "s,chip = \"$CHIP\",label = \"gpio-sim-rig\"," w.toml
sed 's/gpio-sim-rig/pinctrl-rp1/' w.toml >bad.toml
./vital serve short-times.toml --wiring bad.toml >log 2>&1 && exit 1
said "the chips are .gpio-sim-rig."

echo "A chip is found by its label, and again after it has been unplugged."
pull 6 down
./vital serve short-times.toml --wiring w.toml <console >log 2>&1 &
soon said "the buses are sound"
said "warning: the chip" && exit 1
echo 0 >"$LIVE"
soon said "every input is taken as dead: bus pi"
echo 1 >"$LIVE"
is_sound_again() { [ "$(grep -c "the buses are sound" log)" -gt 1 ]; }
soon is_sound_again
kill $!
wait $!

echo "A pull that the chip lacks is warned of, unless the wiring says that there is a resistor."
echo 0 >"$LIVE"
echo mcp23017 >"${LIVE%/*}/bank/label"
echo 1 >"$LIVE"
sed -i 's/gpio-sim-rig/mcp23017/' w.toml
./vital serve short-times.toml --wiring w.toml --seconds 1 >log 2>&1
said "has no pull-down, so a broken wire on line 6"
sed -i 's/readback = 6/readback = 6, pull = false/' w.toml
./vital serve short-times.toml --wiring w.toml --seconds 1 >log 2>&1
! said "warning: the chip"
