"""The file of a `JointEmbedding`. docs/saved-models.md has the format."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from jsf.estimators.embedding import JointEmbedding
from jsf.estimators.embedding.features import Embedding
from jsf.io.archive import Arrays, Format, Header, check_arrays
from jsf.io.header import describe, require, restore
from jsf.kernels import Gaussian, KernelMap


def embedding_parts(
    model: JointEmbedding, metadata: Mapping[str, Any] | None
) -> tuple[Header, Arrays]:
    fitted = model.features_
    views, arrays = [], {"mean": fitted.mean, "mixing": fitted.mixing}
    for k, (name, functions) in enumerate(fitted.functions.items()):
        offsets, sample = model.offsets_[name], fitted.sample[name]
        views.append({"sigma": functions.kernel.get_params()["sigma"], "batches": list(offsets)})
        arrays[f"landmarks_{k}"] = functions.landmarks
        arrays[f"coefficients_{k}"] = functions.coefficients
        arrays[f"components_{k}"] = sample
        arrays[f"offsets_{k}"] = np.reshape([*offsets.values()], (-1, sample.shape[1]))
    header, common = describe(model, views, metadata)
    return header | {"n_components": model.n_components_}, arrays | common


def _embedding(header: Header, arrays: Arrays) -> JointEmbedding:
    model = restore(JointEmbedding, header, arrays)
    functions, sample, model.offsets_ = {}, {}, {}
    n, M = len(arrays["components_0"]), arrays["mixing"].shape[1]
    D = 0  # the number of terms
    for k, view in enumerate(header["views"]):
        name, batches, sigma = view["name"], view["batches"], view["sigma"]
        (L, d), c = arrays[f"coefficients_{k}"].shape, len(arrays[f"centre_{k}"])
        shapes = {f"landmarks_{k}": (L, c), f"coefficients_{k}": (L, d), f"components_{k}": (n, c)}
        check_arrays(arrays, shapes | {f"offsets_{k}": (len(batches), c)})
        require(n and L and 0 < sigma < np.inf)
        landmarks, coefficients, sample[name] = (arrays[key] for key in shapes)
        functions[name] = KernelMap(Gaussian(sigma=sigma), landmarks, coefficients)
        model.offsets_[name] = dict(zip(batches, arrays[f"offsets_{k}"], strict=True))
        D += c + d
    check_arrays(arrays, {"mean": (D,), "mixing": (D, M)})
    require(header["n_components"] in range(1, M + 1))
    model.features_ = Embedding(functions, sample, arrays["mean"], arrays["mixing"])
    model.n_components_ = header["n_components"]
    return model


EMBEDDING = Format("jointly-smooth-functions-embedding", 1, _embedding)
