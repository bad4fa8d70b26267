"""The file of a `JointEmbedding`. docs/reference/formats.md describes it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from jsf.estimators.embedding import JointEmbedding
from jsf.estimators.embedding.features import Embedding
from jsf.io.archive import Arrays, Format, Header
from jsf.io.header import describe, restore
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
    for k, view in enumerate(header["views"]):
        name, kernel = view["name"], Gaussian(sigma=view["sigma"])
        functions[name] = KernelMap(kernel, arrays[f"landmarks_{k}"], arrays[f"coefficients_{k}"])
        sample[name] = arrays[f"components_{k}"]
        model.offsets_[name] = dict(zip(view["batches"], arrays[f"offsets_{k}"], strict=True))
    model.features_ = Embedding(functions, sample, arrays["mean"], arrays["mixing"])
    model.n_components_ = header["n_components"]
    return model


EMBEDDING = Format("jointly-smooth-functions-embedding", 2, _embedding)
