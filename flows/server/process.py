"""A Prefect server on loopback that ends when the process that started it does."""

import os
import shutil
import signal
import sys
import threading
import time
from pathlib import Path

_GRACE_S = 10


def main(port: int, is_temporary: bool) -> None:
    home = Path(os.environ["PREFECT_HOME"])
    threading.Thread(target=_stop_with_parent, args=(home, is_temporary), daemon=True).start()
    import uvicorn
    from prefect.server.api.server import create_app

    app = create_app(ephemeral=is_temporary, final=True)
    uvicorn.run(app, host="127.0.0.1", port=port, log_level="error", timeout_graceful_shutdown=2)


def _stop_with_parent(home: Path, is_temporary: bool) -> None:
    """Wait for the parent's end of stdin to close, as it does even when the parent is killed."""
    while os.read(0, 1):
        pass
    if is_temporary:
        shutil.rmtree(home, ignore_errors=True)
    else:
        signal.raise_signal(signal.SIGTERM)
        time.sleep(_GRACE_S)
    os._exit(0)


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2] == "temporary")
