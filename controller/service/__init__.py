"""The daemon: real-time loop, stored state, history, MQTT, web page and systemd."""
