"""Synthetic NAADSM XML, written in short."""


def tag(name, /, *content, **attributes):
    spelled = {
        "type": "production-type",
        "source": "from-production-type",
        "to": "to-production-type",
        "contact": "contact-type",
    }
    listed = "".join(f' {spelled.get(key, key)}="{value}"' for key, value in attributes.items())
    return f"<{name}{listed}>{''.join(map(str, content))}</{name}>"


def value(name, number):
    return tag(name, tag("value", number))


def point(name, number):
    return tag(name, tag("point", number))


def chart(name, *numbers):
    return tag(name, *(tag("value", number) for number in numbers))


def disease(latent=None, **attributes):
    periods = (
        point(name, 2) for name in ("infectious-subclinical-period", "infectious-clinical-period", "immunity-period")
    )
    return tag("disease-model", tag("latent-period", latent or tag("point", 1)), *periods, **attributes)


def contact(*more, **attributes):
    return tag("contact-spread-model", value("movement-rate", 1), point("distance", 5), *more, **attributes)


def detection(**attributes):
    return tag("detection-model", chart("prob-report-vs-time-clinical", 0, 0.5), **attributes)


RESOURCES = tag(
    "resources-and-implementation-of-controls-model",
    chart("destruction-capacity", 0, 3),
    chart("vaccination-capacity", 0, 9),
)


def scenario_xml(*modules, top=""):
    """Module n, counting from 0, is on line n + 3."""
    lines = ["<naadsm:disease-simulation>", f"<num-days>40</num-days><num-runs>7</num-runs>{top}<models>", *modules]
    return "\n".join([*lines, "<conflict-resolver/></models></naadsm:disease-simulation>"])


def herds_xml(rows, top=""):
    herds = (
        tag(
            "herd",
            tag("id", name),
            tag("production-type", kind),
            tag("size", size),
            tag("location", tag("latitude", latitude), tag("longitude", longitude)),
            tag("status", status),
        )
        for name, kind, size, latitude, longitude, status in rows
    )
    return "\n".join(["<herds>" + top, *herds, "</herds>"])
