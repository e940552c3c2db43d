# A deployment for teams that run their own Prefect work pools. Install lambdamu where the workers
# run, set the pool and the two paths (as the workers see them), then: prefect deploy --all
name: lambdamu
build: null
push: null
pull: []

deployments:
  - name: monthly-refresh
    entrypoint: lambdamu.flows.refresh_study
    parameters:
      study: /srv/reliability/study.toml
      out: /srv/reliability/out
      workers: 1
    schedules:
      - cron: "0 6 1 * *"
        timezone: UTC
    concurrency_limit: 1
    work_pool:
      name: default
