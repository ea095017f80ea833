#!/bin/sh
# Install the peers into their own environment. They are measured against, never depended on.
set -eu
peers="${1:-.venv-peers}"
"${PYTHON:-python3}" -m venv "$peers"
"$peers/bin/python" -m pip install --quiet beiwe-forest==1.0 gaitmap==2.6.0 gaitmap_mad==2.6.0
echo "Installed the peers in $peers."
