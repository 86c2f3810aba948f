name: CI
on: [push, pull_request]

jobs:
  wheels:
    name: ROS from wheels, with lint and types
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.10"
      - run: .ci/run

  ros:
    name: ROS ${{ matrix.distro }}, with the launch tests
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        distro: [humble, jazzy, kilted]
    container:
      image: ros:${{ matrix.distro }}-ros-base
      # For the tests that make network namespaces.
      options: --privileged --shm-size 1g
    env:
      ROS_AUTOMATIC_DISCOVERY_RANGE: LOCALHOST
      # Humble has only this way to limit discovery.
      ROS_LOCALHOST_ONLY: ${{ matrix.distro == 'humble' && '1' || '' }}
      # Any test that needs ROS fails where it would skip.
      OCO_REQUIRE_ROS: all
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - name: Install the dependencies
        run: |
          apt-get update
          rosdep update --rosdistro "$ROS_DISTRO"
          rosdep install --from-paths src --ignore-src -y
      # Ubuntu's Chromium is a snap, which does not run in a container.
      - uses: browser-actions/setup-chrome@v1
        with:
          install-chromedriver: true
          install-dependencies: true
          no-sudo: true
      - name: Test
        run: |
          source "/opt/ros/$ROS_DISTRO/setup.bash"
          ./with-ros pytest
          ./with-ros pytest -m long
