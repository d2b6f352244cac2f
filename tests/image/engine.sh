# shellcheck shell=bash
# What try_image.sh asks of Docker or, where no Docker engine runs, of buildah.
# The caller has set WORK, a directory with the folders secrets, state and client.

IMAGE=pdeinv

if docker info >/dev/null 2>&1; then
  build_image() { docker build --tag $IMAGE .; }

  # start_server [FLAG...] runs the image's own entry point, until stop_server.
  start_server() {
    docker run --rm --name pdeinv-trial --network none --env PDEINV_CA=/secrets/ca.pem \
      --volume "$WORK/secrets:/secrets:ro" --volume "$WORK/state:/var/lib/pdeinv" $IMAGE "$@"
  }

  stop_server() { docker stop --time 120 pdeinv-trial >/dev/null; }

  # beside_server COMMAND... runs in a second container, on the server's network.
  beside_server() {
    docker run --rm --network container:pdeinv-trial --env PDEINV_CA=/secrets/ca.pem \
      --volume "$WORK/secrets:/secrets:ro" --volume "$WORK/client:/client" --workdir /client \
      --entrypoint "$1" $IMAGE "${@:2}"
  }

  # image_command Entrypoint|Healthcheck.Test prints a word on each line.
  image_command() { docker inspect --format "{{range .Config.$1}}{{println .}}{{end}}" $IMAGE; }

  open_engine() { :; }

  close_engine() {
    docker rm --force pdeinv-trial >/dev/null 2>&1
    # We may not remove what the image's user wrote.
    docker run --rm --user 0 --volume "$WORK:/work" --entrypoint rm $IMAGE -r /work/{state,client}
  }
else
  # These need no daemon, no kernel driver and no registry.
  export BUILDAH_ISOLATION=chroot STORAGE_DRIVER=vfs

  # Debian 12, from the mirror that this machine uses.
  make_base() {
    local container archive=$WORK/base.tar
    # shellcheck disable=SC2016  # These are apt's variables.
    apt-get indextargets --format 'deb $(REPO_URI) $(RELEASE) main' 'Origin: Debian' \
      'Identifier: Packages' | sort -u | grep bookworm |
      mmdebstrap --quiet --variant=minbase --aptopt=<(apt-config dump Acquire) bookworm "$archive" -
    container=$(buildah from scratch)
    buildah add --quiet "$container" "$archive" /
    buildah config --env PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin "$container"
    buildah commit --quiet --rm "$container" pdeinv-base
  }

  build_image() {
    buildah inspect --type image pdeinv-base >/dev/null 2>&1 || make_base
    mkdir -p build/image-ccache
    buildah bud --format docker --pull-never --build-arg BASE_IMAGE=localhost/pdeinv-base \
      --volume "$PWD/build/image-ccache:/root/.cache/ccache" --tag $IMAGE .
  }

  image_command() {
    buildah inspect --type image --format "{{range .Docker.Config.$1}}{{println .}}{{end}}" $IMAGE
  }

  # With chroot isolation a container has its caller's network, so they share one that is empty.
  in_container() {
    nsenter --net="/proc/$NETWORK/ns/net" buildah run --env PDEINV_CA=/secrets/ca.pem \
      --volume "$WORK/secrets:/secrets:ro" "$@"
  }

  start_server() {
    local entry_point
    read -rd '' -a entry_point < <(image_command Entrypoint) || true
    in_container --volume "$WORK/state:/var/lib/pdeinv" "$SERVER" -- "${entry_point[@]}" "$@"
  }

  stop_server() { pkill --ns "$NETWORK" --nslist net --exact pdeinv-server; }

  beside_server() {
    in_container --volume "$WORK/client:/client" --workingdir /client "$CLIENT" -- "$@"
  }

  open_engine() {
    SERVER=$(buildah from --pull-never $IMAGE)
    # Or buildah would choose at random between the image's own volume and ours.
    buildah config --volume /var/lib/pdeinv- "$SERVER"
    CLIENT=$(buildah from --pull-never $IMAGE)
    read -r NETWORK < <(unshare --net sh -c 'ip link set lo up && echo $$ && exec sleep 1d')
  }

  close_engine() {
    stop_server
    kill "$NETWORK"
    wait
    buildah rm "$SERVER" "$CLIENT" >/dev/null
  }
fi
