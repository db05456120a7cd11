"""The phones to choose from, by what the lips do, each with a word that has it."""

import bpy

_GROUPS = {
    "Lips Meet": "P:pay B:bay M:may F:fan V:van",
    "Teeth": "S:see Z:zoo SH:she ZH:measure CH:chew JH:joy TH:thin DH:this",
    "Tongue": "T:tea D:day N:no L:lay K:key G:go NG:sing HH:he",
    "Open": "AA:father AE:cat AH:cut EH:bed AY:my AW:now",
    "Spread": "IY:see IH:sit EY:say Y:yes",
    "Round": "UW:blue UH:book OW:go AO:law OY:boy W:we R:red ER:her",
}
PHONE_GROUPS = {
    title: dict(each.split(":") for each in words.split()) for title, words in _GROUPS.items()
}


def draw_phones(layout: bpy.types.UILayout, index: int, now: str) -> None:
    """A menu that changes the phone at `index`, which is `now`."""
    columns = layout.row()
    for title, phones in PHONE_GROUPS.items():
        column = columns.column()
        column.operator_context = "EXEC_DEFAULT"
        column.label(text=title)
        column.separator()
        for phone, word in phones.items():
            icon = "RADIOBUT_ON" if phone == now else "BLANK1"
            _button(column, f"{phone}  {word}", icon, index).text = phone
        if title == "Spread":
            column.separator()
            _button(column, "Remove", "X", index).text = ""
            column.operator_context = "INVOKE_DEFAULT"
            _button(column, "Type...", "GREASEPENCIL", index)


def _button(
    layout: bpy.types.UILayout, text: str, icon: str, index: int
) -> bpy.types.OperatorProperties:
    button = layout.operator("lipdub.edit_label", text=text, icon=icon, translate=False)
    button.kind, button.index = "phones", index
    return button
