"""OpenAI's Whisper weights as a CTranslate2 model of 8-bit integers, with no need of PyTorch."""

from __future__ import annotations

import json
import shutil
from pathlib import Path
from typing import Any

import numpy as np

from ...geometry import Array
from ...progress import Progress
from ...system import require_new_runtime

_HEAD_WIDTH = 64  # In every size of Whisper.


def convert_whisper(
    *, weights: Path, tokenizer: Path, generation: Path, folder: Path, progress: Progress
) -> list[None]:
    """A task. Writes the model's files into `folder`."""
    require_new_runtime("transcribe")
    from ctranslate2.specs import WhisperSpec

    tensors = _read_safetensors(weights)
    layers = sum(name.endswith("fc1.bias") for name in tensors) // 2
    heads = len(tensors["encoder.conv1.bias"]) // _HEAD_WIDTH
    spec = WhisperSpec(layers, heads, layers, heads)
    _copy(spec.encoder.conv1, tensors, "encoder.conv1")
    _copy(spec.encoder.conv2, tensors, "encoder.conv2")
    _copy_stack(spec.encoder, tensors, "encoder")
    _copy_stack(spec.decoder, tensors, "decoder")
    embeddings = tensors["decoder.embed_tokens.weight"]
    spec.decoder.embeddings.weight = spec.decoder.projection.weight = embeddings

    settings = json.loads(generation.read_bytes())
    spec.config.suppress_ids = settings["suppress_tokens"]
    spec.config.suppress_ids_begin = settings["begin_suppress_tokens"]
    spec.config.alignment_heads = settings["alignment_heads"]
    spec.config.lang_ids = sorted(settings["lang_to_id"].values())
    tokens = json.loads(tokenizer.read_bytes())
    ids = tokens["model"]["vocab"] | {x["content"]: x["id"] for x in tokens["added_tokens"]}
    spec.register_vocabulary(sorted(ids, key=ids.get))
    progress("", 1, 3)
    spec.validate()
    spec.optimize("int8")
    progress("", 2, 3)
    spec.save(str(folder))
    shutil.copyfile(tokenizer, folder / "tokenizer.json")
    return []


def _read_safetensors(path: Path) -> dict[str, Array]:
    """Float32 tensors, mapped and not loaded. The file's hash has been checked."""
    content = np.asarray(np.memmap(path, np.uint8, "c"))  # Quantising writes in place.
    body = 8 + int.from_bytes(content[:8].tobytes(), "little")
    header = json.loads(content[8:body].tobytes())
    return {
        name.removeprefix("model."): content[body:][slice(*entry["data_offsets"])]
        .view("<f4")
        .reshape(entry["shape"])
        for name, entry in header.items()
        if name != "__metadata__"
    }


def _copy_stack(spec: Any, tensors: dict[str, Array], name: str) -> None:  # noqa: ANN401
    spec.position_encodings.encodings = tensors[f"{name}.embed_positions.weight"]
    _copy_norm(spec.layer_norm, tensors, f"{name}.layer_norm")
    for number, layer in enumerate(spec.layer):
        at = f"{name}.layers.{number}"
        # CTranslate2 fuses the projections that share an input.
        attentions = [(layer.self_attention, "self_attn", ["qkv"])]
        if name == "decoder":
            attentions.append((layer.attention, "encoder_attn", ["q", "kv"]))
        for attention, kind, groups in attentions:
            for linear, group in zip(attention.linear, (*groups, ["out"]), strict=True):
                _copy(linear, tensors, *(f"{at}.{kind}.{part}_proj" for part in group))
            _copy_norm(attention.layer_norm, tensors, f"{at}.{kind}_layer_norm")
        _copy(layer.ffn.linear_0, tensors, f"{at}.fc1")
        _copy(layer.ffn.linear_1, tensors, f"{at}.fc2")
        _copy_norm(layer.ffn.layer_norm, tensors, f"{at}.final_layer_norm")


def _copy(spec: Any, tensors: dict[str, Array], *names: str) -> None:  # noqa: ANN401
    """One linear or convolution layer from several, stacked. Whisper's keys have no bias."""
    weights = [tensors[f"{name}.weight"] for name in names]
    zeros = np.zeros(len(weights[0]), np.float32)
    spec.weight = np.concatenate(weights) if len(names) > 1 else weights[0]
    spec.bias = np.concatenate([tensors.get(f"{name}.bias", zeros) for name in names])


def _copy_norm(spec: Any, tensors: dict[str, Array], name: str) -> None:  # noqa: ANN401
    spec.gamma, spec.beta = tensors[f"{name}.weight"], tensors[f"{name}.bias"]
