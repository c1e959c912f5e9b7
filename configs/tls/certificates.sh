#!/bin/sh
# Makes a certificate authority in a new folder, and in it a folder for each role with its
# certificate, key and zenoh.json5. The certificates last a year.
#
#   certificates.sh FOLDER [the router's names, such as DNS:hub.example,IP:192.0.2.1]
set -eu
configs=$(cd "$(dirname "$0")" && pwd)
names=${2:-DNS:localhost,IP:127.0.0.1}
umask 077
mkdir "${1:?name a new folder}"
cd "$1"

# The system's openssl.cnf would add extensions of its own.
printf '[req]\ndistinguished_name = name\n[name]\n' >request.cnf
request() {
    openssl ecparam -name prime256v1 -genkey -noout -out "$1"
    openssl req -config request.cnf -new -key "$1" -subj "/CN=$2" -out request.csr
}
sign() {
    echo "$1" >extensions.cnf
    shift
    openssl x509 -req -in request.csr -sha256 -days 365 -extfile extensions.cnf "$@"
}

request ca-key.pem "dtapp authority"
sign "basicConstraints = critical,CA:TRUE" -signkey ca-key.pem -out ca.pem
for role in router daemon operator viewer; do
    # Only the router's certificate names a host, so that no member can pose as the router.
    case $role in
    router) config=router extension="subjectAltName = $names" ;;
    *) config=member extension="extendedKeyUsage = clientAuth" ;;
    esac
    mkdir $role
    request $role/key.pem $role
    sign "$extension" -CA ca.pem -CAkey ca-key.pem -CAcreateserial -out $role/cert.pem
    cp ca.pem $role/
    cp "$configs/$config.json5" $role/zenoh.json5
done
rm request.cnf request.csr extensions.cnf
