# Add this to .gitlab-ci.yml, copy run-airbound to ci/, and create a nightly pipeline schedule.
# Set the CI/CD variables AIRBOUND_GIT and AIRBOUND_REVISION to your copy of airbound and its commit.
airbound:
  image: rust:1-bookworm
  rules:
    - if: $CI_PIPELINE_SOURCE == "schedule"
    - if: $CI_PIPELINE_SOURCE == "merge_request_event"
  resource_group: airbound-$CI_COMMIT_REF_SLUG
  variables:
    GIT_DEPTH: "0"
  cache:
    # The same executable each night, or else no job's result is reused.
    - key: airbound-tool-$AIRBOUND_REVISION
      paths: [.airbound]
      when: always
    - key: airbound-batch-$CI_COMMIT_REF_SLUG
      paths: [airbound-batch]
      when: always
  before_script:
    - apt-get update && apt-get install -y libclang1-19
    - test -x .airbound/bin/airbound || cargo install --locked --root .airbound --git "$AIRBOUND_GIT" --rev "$AIRBOUND_REVISION" airbound
  script:
    - PATH="$PWD/.airbound/bin:$PATH" ci/run-airbound suite.yaml "$CI_MERGE_REQUEST_DIFF_BASE_SHA"
  artifacts:
    when: always
    expose_as: airbound
    paths: [airbound-batch/]
    reports:
      junit: airbound-batch/junit.xml
