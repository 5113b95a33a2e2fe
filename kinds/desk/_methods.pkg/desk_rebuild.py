from bucketlib import Bucket, Request, Response
from desklib import rebuilding
from desklib.desk import Desk


def desk_rebuild(bucket: Bucket, request: Request) -> Response:
    """Rebuild a lost or damaged desk.sqlite, or add the drafts that an older one lacks."""
    bucket.require_intent()
    with Desk(bucket, request) as desk:
        text = "\n".join(rebuilding.rebuild(desk))
        return desk.done(text, desk.links.call("desk_settings"))
