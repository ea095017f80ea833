# Footfall's flows on a team's own Prefect server. See docs/operating.md.
#
#   export FOOTFALL_INBOX=/data/inbox FOOTFALL_LAKE=/data/lake FOOTFALL_WORK_POOL=footfall
#   prefect --no-prompt deploy --all
name: footfall

# Footfall is installed in the worker's environment, so there is no code to fetch.
pull: []

definitions:
  work_pool: &work_pool
    name: "{{ $FOOTFALL_WORK_POOL }}"
    job_variables:
      env:
        DO_NOT_TRACK: "1"

deployments:
  - name: footfall
    entrypoint: footfall.deployments.nightly
    work_pool: *work_pool
    parameters:
      inbox: "{{ $FOOTFALL_INBOX }}"
      lake: "{{ $FOOTFALL_LAKE }}"
    schedules:
      - cron: "0 2 * * *"
        timezone: UTC

  # Failed uploads are filed under this deployment, which gives them their Retry button.
  - name: footfall
    entrypoint: footfall.deployments.session
    work_pool: *work_pool
    parameters: &lake
      lake: "{{ $FOOTFALL_LAKE }}"

  - name: footfall
    entrypoint: footfall.deployments.rerun
    work_pool: *work_pool
    parameters: *lake

  - name: footfall
    entrypoint: footfall.deployments.report
    work_pool: *work_pool
    parameters: *lake
