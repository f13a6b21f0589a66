"""What the asyncua client and server share."""

import socket
from datetime import datetime
from pathlib import Path
from typing import Any

from asyncua import ua
from asyncua.crypto.cert_gen import setup_self_signed_certificate
from asyncua.ua.uaerrors import UaStatusCodeError
from cryptography.x509.oid import ExtendedKeyUsageOID


async def certificate(folder: str, name: str) -> tuple[Path, Path]:
    """The certificate and key of `urn:NAME`, made on first use."""
    files = Path(folder, f"{name}.der"), Path(folder, f"{name}.pem")
    if not files[0].exists():
        uses = [ExtendedKeyUsageOID.CLIENT_AUTH, ExtendedKeyUsageOID.SERVER_AUTH]
        await setup_self_signed_certificate(files[1], files[0], f"urn:{name}", socket.gethostname(), uses, {})
    return files


def variant(kind: str, value: Any) -> ua.Variant:
    return ua.Variant(datetime.fromisoformat(value) if kind == "DateTime" else value, ua.VariantType[kind])


def show(value: ua.DataValue) -> str:
    """The type and the value, or the name of a bad status."""
    if value.StatusCode is not None and not value.StatusCode.is_good():
        return str(value.StatusCode.name)
    assert value.Value is not None
    return f"{value.Value.VariantType.name} {value.Value.Value}"


def explain(error: Exception) -> str:
    return type(error).__name__ if isinstance(error, UaStatusCodeError) else repr(error)
