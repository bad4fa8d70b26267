"""The file of a `JointEmbedding`. docs/saved-models.md has the format."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from jsf.embedding import JointEmbedding
from jsf.fit.embedding import Embedding
from jsf.io.archive import Arrays, Format, Header, check_arrays
from jsf.io.header import describe, require, restore
from jsf.kernels import Gaussian, KernelMap

_ARRAYS = ("mean", "covariance", "mixing", "reference")


def embedding_parts(
    model: JointEmbedding, metadata: Mapping[str, Any] | None
) -> tuple[Header, Arrays]:
    views, arrays = [], {name: getattr(model._embedding, name) for name in _ARRAYS}
    for k, (name, functions) in enumerate(model._embedding.functions.items()):
        offsets = model._offsets[name]
        views.append({"sigma": functions.kernel.get_params()["sigma"], "batches": list(offsets)})
        arrays[f"landmarks_{k}"] = functions.landmarks
        arrays[f"coefficients_{k}"] = functions.coefficients
        arrays[f"offsets_{k}"] = np.reshape([*offsets.values()], (-1, functions.landmarks.shape[1]))
    header, common = describe(model, views, metadata)
    return header | {"n_components": model.n_components_}, arrays | common


def _embedding(header: Header, arrays: Arrays) -> JointEmbedding:
    model, functions, D = restore(JointEmbedding, header, arrays), {}, 0
    model._offsets = {}
    for k, view in enumerate(header["views"]):
        (L, d), size = arrays[f"coefficients_{k}"].shape, len(arrays[f"centre_{k}"])
        shapes = {f"landmarks_{k}": (L, size), f"coefficients_{k}": (L, d)}
        check_arrays(arrays, shapes | {f"offsets_{k}": (len(view["batches"]), size)})
        require(L and 0 < view["sigma"] < np.inf)
        functions[view["name"]] = KernelMap(
            Gaussian(sigma=view["sigma"]), *(arrays[a] for a in shapes)
        )
        model._offsets[view["name"]] = dict(
            zip(view["batches"], arrays[f"offsets_{k}"], strict=True)
        )
        D += size + d
    n, M = arrays["reference"].shape
    check_arrays(arrays, dict(zip(_ARRAYS, [(D,), (D, D), (D, M), (n, M)], strict=True)))
    require(n and header["n_components"] in range(1, M + 1))
    model._embedding = Embedding(functions, *(arrays[name] for name in _ARRAYS))
    model.n_components_ = header["n_components"]
    return model


EMBEDDING = Format("jointly-smooth-functions-embedding", 1, _embedding)
