# shellcheck shell=sh
# Source this file, then call `need_packages PACKAGE...` with Debian package names.

# Installs those that are missing, through sudo unless run as root. Where there is no apt, it
# names them and succeeds, since they may be there under other names.
need_packages() (
  if ! command -v apt-get >/dev/null || ! command -v dpkg-query >/dev/null; then
    echo "This needs your system's equivalents of these Debian packages: $*" >&2
    exit 0
  fi

  for package; do
    shift
    case $(dpkg-query --show --showformat='${db:Status-Status} ' "$package" 2>/dev/null) in
      installed* | *" installed"*) ;;
      *) set -- "$@" "$package" ;;
    esac
  done
  [ $# -gt 0 ] || exit 0

  as_root=
  if [ "$(id -u)" -ne 0 ]; then
    if ! command -v sudo >/dev/null; then
      echo "Packages are missing. As root, run: apt-get install $*" >&2
      exit 1
    fi
    as_root=sudo
  fi

  echo "Installing $*" >&2
  # One unreachable source makes the update fail, though the others may be enough.
  $as_root apt-get update -qq >&2 || true
  $as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -qq --yes --no-install-recommends -o DPkg::Lock::Timeout=300 "$@" >&2
)
