"""A Prefect server on 127.0.0.1 that stops when its parent does, however the parent ends.

Run as a script, with the number of a port.
"""

import gc
import os
import sys
import threading


def main() -> None:
    gc.set_threshold(100_000, 50, 100)  # a fifth of the start would go to searching modules
    import uvicorn

    config = uvicorn.Config(
        "prefect.server.api.server:create_app",
        factory=True,
        host="127.0.0.1",
        port=int(sys.argv[1]),
        log_level="error",
        timeout_graceful_shutdown=2,
    )
    server = uvicorn.Server(config)

    def stop_with_parent() -> None:
        while os.read(sys.stdin.fileno(), 1):
            pass
        server.should_exit = True
        threading.Timer(5, os._exit, [0]).start()

    threading.Thread(target=stop_with_parent, daemon=True).start()
    server.run()
    # Unloading Prefect's modules takes longer than all the rest of the shutdown.
    os._exit(0)


if __name__ == "__main__":
    main()
