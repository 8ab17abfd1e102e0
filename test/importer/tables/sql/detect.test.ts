import { join } from 'node:path'
import { expect, test } from 'vitest'
import { insertsKnownRows } from '../../../../src/importer/tables/sql/survey.js'
import { dialectOf, isSqlScript } from '../../../../src/importer/tables/sql/text/detect.js'
import { folderWith } from '../../../support/cli.js'

test.each([
  ['USE [Shop]\r\nGO\r\n', 'sqlserver'],
  ["INSERT [dbo].[T] ([A]) VALUES (N'`')", 'sqlserver'],
  ["IF OBJECT_ID(N'[__EFMigrationsHistory]') IS NULL\nBEGIN\nCREATE TABLE [T] (", 'sqlserver'],
  ['/* { "a": 1 } */\nDeclare @id int', 'sqlserver'],
  ['--\n-- PostgreSQL database dump\n--\n\n\\restrict abc\n', 'postgres'],
  ['COPY t (a) FROM stdin;\n`[a]\n', 'postgres'],
  ['mysqldump: [Warning] Using a password is insecure.\n-- MySQL dump 10.13\n', 'mysql'],
  ['/*\n Navicat Premium Data Transfer\n Source Server Type    : MySQL\n*/\nSET NAMES utf8mb4;', 'mysql'],
  ["INSERT INTO `t` VALUES ('it\\'s');", 'mysql'],
  ['PRAGMA foreign_keys=OFF;\nBEGIN TRANSACTION;\nCREATE TABLE `t` (', 'sqlite'],
  ["BEGIN TRANSACTION;\nINSERT INTO `t` VALUES ('CORP\\bob');", 'sqlite'],
  ["INSERT INTO `t` VALUES ('it\\'s insert or autoincrement');", 'mysql'],
  ["INSERT INTO `t` VALUES ('it\\'s -- Server Type: SQLite');", 'mysql'],
  ["# don't edit\nINSERT INTO `t` VALUES ('autoincrement');", 'mysql'],
  ['CREATE TABLE [dbo].[T] ([AutoIncrement] bit, [Auto_Increment] bit)', 'sqlserver'],
  ['DELETE dbo.Cars WHERE Engine = 1', 'sqlserver'],
  ['CREATE TABLE "public"."T" ("AutoIncrement" boolean);', 'postgres'],
  ["```sql\ninsert into t values ('[a]');\n```", 'standard'],
])('%j is a script in the dialect %s', (head, dialect) => {
  expect([isSqlScript(head), dialectOf(head)]).toEqual([true, dialect])
})

test.each([
  'Id,UserName,PasswordHash\n1,insert into t,x',
  'Insert,Update,Delete\n1,1,0',
  '[dbo].[Clients]\nId;ClientId',
  '/* insert into t */ { "Clients": [] }',
  '-----BEGIN PRIVATE KEY-----\nMIIB\n',
  '// create table\nusing System;',
  '',
])('%j is no script', (head) => {
  expect(isSqlScript(head)).toBe(false)
})

test.each([
  [true, "INSERT INTO aspnetroles VALUES ('1', 'a');"],
  [true, "INSERT [Auth].[Person] ([UserName], [PasswordHash], [SecurityStamp]) VALUES (N'a', NULL, NULL)"],
  [
    false,
    "CREATE TABLE AspNetRoles (Id int, Name text);\nINSERT INTO __EFMigrationsHistory VALUES ('1', '2');",
  ],
  [false, "-- INSERT INTO AspNetRoles\nINSERT INTO Orders (Note) VALUES ('INSERT INTO AspNetRoles');"],
])('whether a script has rows for the import is %s for %j', async (expected, text) => {
  expect(await insertsKnownRows(join(folderWith({ 'a.sql': text }), 'a.sql'))).toBe(expected)
})
