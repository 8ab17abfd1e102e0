import fc from 'fast-check'
import { readFiles } from '../source.js'

// These write tables as each tool does. The tools that run here are tested for real in dumps.services.test.ts.

const doubled = (text) => `'${text.replaceAll("'", "''")}'`
const escaped = (text, pattern, escapes) => text.replace(pattern, (found) => `\\${escapes[found] ?? found}`)
const plainDate = (date) => date.toISOString().replace('T', ' ').replace('Z', '000')
const hex = (bytes) => bytes.toString('hex')

function kindOf(value) {
  if (value instanceof Date) return 'date'
  return Buffer.isBuffer(value) ? 'binary' : typeof value
}

const written =
  (forms, nothing = 'NULL') =>
  (value) =>
    value === null ? nothing : (forms[kindOf(value)] ?? String)(value)

const mySqlText = (text) =>
  // biome-ignore lint/suspicious/noControlCharactersInRegex: mysqldump escapes these
  `'${escaped(text, /[\\'"\n\r\0\x1a]/g, { '\n': 'n', '\r': 'r', '\0': '0', '\x1a': 'Z' })}'`

const sqlServerValue = written({
  string: (text) => `N${doubled(text)}`,
  boolean: Number,
  date: (date) => `CAST(N'${date.toISOString().replace('Z', '0000+00:00')}' AS DateTimeOffset)`,
  binary: (bytes) => `0x${hex(bytes).toUpperCase()}`,
})
const mySqlForms = {
  string: mySqlText,
  date: (date) => doubled(plainDate(date)),
  binary: (bytes) => `0x${hex(bytes)}`,
}
const mySqlValue = written({ ...mySqlForms, boolean: (flag) => `_binary ${mySqlText(flag ? '\x01' : '\0')}` })
const navicatValue = written({ ...mySqlForms, boolean: (flag) => `b'${Number(flag)}'` })
const postgresValue = written({
  string: doubled,
  date: (date) => doubled(`${plainDate(date)}+00`),
  binary: (bytes) => `'\\x${hex(bytes)}'`,
})
const copyValue = written(
  {
    string: (text) =>
      escaped(text, /[\\\n\r\t\f\v]/g, { '\n': 'n', '\r': 'r', '\t': 't', '\f': 'f', '\v': 'v' }),
    boolean: (flag) => (flag ? 't' : 'f'),
    date: (date) => `${plainDate(date)}+00`,
    binary: (bytes) => `\\\\x${hex(bytes)}`,
  },
  '\\N',
)
const sqliteValue = written({
  string: (text) =>
    text.includes('\n')
      ? `replace(${doubled(text.replaceAll('\n', '\\012'))},'\\012',char(10))`
      : doubled(text),
  boolean: Number,
  date: (date) => doubled(plainDate(date)),
  binary: (bytes) => `X'${hex(bytes)}'`,
})

const types = {
  sqlServer: {
    string: '[nvarchar](max)',
    boolean: '[bit]',
    number: '[int]',
    date: '[datetimeoffset](7)',
    binary: '[varbinary](max)',
  },
  mySql: {
    string: 'longtext CHARACTER SET utf8mb4',
    boolean: 'bit(1)',
    number: 'int(11)',
    date: 'datetime(6)',
    binary: 'longblob',
  },
  postgres: {
    string: 'character varying',
    boolean: 'boolean',
    number: 'integer',
    date: 'timestamp with time zone',
    binary: 'bytea',
  },
  sqlite: { string: 'TEXT', boolean: 'INTEGER', number: 'INTEGER', date: 'TEXT', binary: 'BLOB' },
}

const bracket = (name) => `[${name}]`
const backtick = (name) => `\`${name}\``
const quoted = (name) => `"${name}"`
const columnsOf = (rows, quote) => Object.keys(rows[0]).map(quote).join(', ')
const tuple = (row, value) => `(${Object.values(row).map(value).join(', ')})`

function definition(rows, quote, ofKind) {
  const typeOf = (name) => ofKind[kindOf(rows.find((row) => row[name] !== null)?.[name] ?? '')]
  return `(\n${Object.keys(rows[0])
    .map((name) => `\t${quote(name)} ${typeOf(name)} NULL`)
    .join(',\n')}\n)`
}

const each = (tables, write) =>
  Object.entries(tables)
    .flatMap(([name, rows]) => write(name, rows))
    .join('\n')

const postgres = (write) => (tables) =>
  `--\n-- PostgreSQL database dump\n--\n\n\\restrict 4a7b\nSET standard_conforming_strings = on;\n${each(
    tables,
    (name, rows) => [
      `CREATE TABLE public."${name}" ${definition(rows, quoted, types.postgres)};`,
      ...write(name, rows),
    ],
  )}\n--\n-- PostgreSQL database dump complete\n--\n`

export const tools = {
  'Management Studio': (tables) =>
    `USE [Shop]\nGO\n${each(tables, (name, rows) => [
      `/****** Object:  Table [dbo].[${name}] ******/\nSET ANSI_NULLS ON\nGO`,
      `CREATE TABLE [dbo].[${name}]${definition(rows, bracket, types.sqlServer)} ON [PRIMARY]\nGO`,
      `SET IDENTITY_INSERT [dbo].[${name}] ON `,
      ...rows.map(
        (row) => `INSERT [dbo].[${name}] (${columnsOf(rows, bracket)}) VALUES ${tuple(row, sqlServerValue)}`,
      ),
      `SET IDENTITY_INSERT [dbo].[${name}] OFF\nGO`,
      `ALTER TABLE [dbo].[${name}]  WITH CHECK ADD  CONSTRAINT [FK] FOREIGN KEY([A])\nREFERENCES [B] ([Id])\nON DELETE CASCADE\nGO`,
    ])}\n`,
  mysqldump: (tables) =>
    `-- MySQL dump 10.13  Distrib 8.0.36\n/*!50503 SET NAMES utf8mb4 */;\n${each(tables, (name, rows) => {
      const table = backtick(name.toLowerCase())
      return [
        `DROP TABLE IF EXISTS ${table};\nCREATE TABLE ${table} ${definition(rows, backtick, types.mySql)} ENGINE=InnoDB;`,
        `LOCK TABLES ${table} WRITE;\nINSERT INTO ${table} VALUES ${rows.map((row) => tuple(row, mySqlValue))};\nUNLOCK TABLES;`,
      ]
    })}\n-- Dump completed on 2026-01-01\n`,
  Navicat: (tables) =>
    `/*\n Navicat Premium Data Transfer\n\n Source Server Type    : MySQL\n*/\n\nSET NAMES utf8mb4;\nSET FOREIGN_KEY_CHECKS = 0;\n${each(
      tables,
      (name, rows) => [
        `CREATE TABLE \`${name}\`  ${definition(rows, backtick, types.mySql)} ENGINE = InnoDB ROW_FORMAT = Dynamic;`,
        ...rows.map((row) => `INSERT INTO \`${name}\` VALUES ${tuple(row, navicatValue)};`),
      ],
    )}\nSET FOREIGN_KEY_CHECKS = 1;\n`,
  pg_dump: postgres((name, rows) => [
    `COPY public."${name}" (${columnsOf(rows, quoted)}) FROM stdin;`,
    ...rows.map((row) => Object.values(row).map(copyValue).join('\t')),
    '\\.',
  ]),
  'pg_dump --inserts': postgres((name, rows) =>
    rows.map((row) => `INSERT INTO public."${name}" VALUES ${tuple(row, postgresValue)};`),
  ),
  sqlite3: (tables) =>
    `PRAGMA foreign_keys=OFF;\nBEGIN TRANSACTION;\n${each(tables, (name, rows) => [
      `CREATE TABLE IF NOT EXISTS "${name}" ${definition(rows, quoted, types.sqlite)};`,
      ...rows.map((row) => `INSERT INTO ${name} VALUES${tuple(row, sqliteValue)};`),
    ])}\nDELETE FROM sqlite_sequence;\nCOMMIT;\n`,
}

/** Visual Studio writes one file for each table, with no definition. */
export const visualStudio = (tables) =>
  Object.fromEntries(
    Object.entries(tables).map(([name, rows]) => [
      `dbo.${name}.data.sql`,
      rows
        .map(
          (row) =>
            `INSERT INTO [dbo].[${name}] (${columnsOf(rows, bracket)}) VALUES ${tuple(row, sqlServerValue)}`,
        )
        .join('\n'),
    ]),
  )

export const readScript = (text, options = {}) => readFiles({ 'a.sql': text }, options)

const syntax = [
  ...'\'"`\\;,()[]$%_#\t\n\r\x1a\b',
  "''",
  '--',
  '/*',
  '*/',
  '$$',
  '\\N',
  '\\.',
  '\nGO\n',
  '\n\\.\n',
  'NULL',
  '$(a)',
]

/** Text that is full of what means something in some dialect. */
export const awkwardText = fc.string({
  unit: fc.oneof(fc.constantFrom(...syntax), fc.constantFrom(...'an ë€测😀\uFFFD\uFEFF')),
  maxLength: 12,
})
