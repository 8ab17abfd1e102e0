import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { folderWith, projectRoot } from '../../support/cli.js'
import { startMysql } from '../../support/mysql.js'
import { contentOf, expected, installation, readFiles, sqlOf } from './source.js'

const manual = readFileSync(join(projectRoot, 'docs/reference/import-sources.md'), 'utf8')
const [, exportUsers] = /```sh\n(mysql identity.*?)```/s.exec(manual)

test("the manual's export from MySQL loses nothing, tabs, line breaks and backslashes included", async () => {
  const server = await startMysql()
  onTestFinished(() => server.stop())
  const cwd = folderWith({ 'my.cnf': `[client]\nuser=root\nsocket=${server.socketPath}` })
  const shell = (command, input) =>
    execFileSync('sh', ['-c', command], { cwd, input, env: { ...process.env, MYSQL_HOME: cwd } })

  const awkward = 'a\ttab, a\nline, C:\\new "quoted"'
  const [mia, ...others] = installation.AspNetUsers
  const tables = { ...installation, AspNetUsers: [{ ...mia, HomeTown: awkward }, ...others] }
  const setUp = "create database identity; use identity; set sql_mode = 'ANSI_QUOTES,NO_BACKSLASH_ESCAPES';"
  shell(
    'mysql --default-character-set=utf8mb4',
    setUp + sqlOf(tables).replaceAll('timestamptz', 'datetime(6)'),
  )

  const exports = Object.keys(tables).map((name) => {
    shell(exportUsers.replaceAll('AspNetUsers', name))
    return [`${name}.csv`, readFileSync(join(cwd, `${name}.csv`))]
  })
  const wanted = structuredClone(expected)
  wanted.users[0].claims.home_town = awkward
  expect(contentOf(await readFiles(Object.fromEntries(exports)))).toEqual(wanted)
})
