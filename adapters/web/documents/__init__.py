"""What the API says, a module for each document: its model, and how it is made from the store.

The models are the public contract. Whatever else the store holds does not get past them.
"""

from pydantic import BaseModel, ConfigDict


class Document(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True, ser_json_inf_nan="null")
