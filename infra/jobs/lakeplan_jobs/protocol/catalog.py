# Generated from infra/run/protocol, which explains each field. Do not edit.

from typing import NotRequired, TypedDict

from .source import Column, Table


class Index(TypedDict):
    columns: list[str]
    unique: bool


class ForeignKey(TypedDict):
    columns: list[str]
    references: list[str]


class CatalogTable(TypedDict):
    table: Table
    columns: list[Column]
    key: list[str]
    parents: list[list[str]]
    definition: NotRequired[str]
    generated: NotRequired[dict[str, list[str]]]
    unreadable: NotRequired[bool]
    unreadableColumns: NotRequired[list[str]]
    indexes: NotRequired[list[Index]]
    foreignKeys: NotRequired[list[ForeignKey]]


class Catalog(TypedDict):
    tables: list[CatalogTable]
    functions: list[str]
    schemasAreDatabases: bool
