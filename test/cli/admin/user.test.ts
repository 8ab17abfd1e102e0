import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { expect, test } from 'vitest'
import { builtCli, folderWith, projectRoot } from '../../support/cli.js'
import { masterKey } from '../../support/database.js'
import { signIn, userinfo, userTokens } from '../../support/oauth.js'
import { password, startServer } from '../../support/server.js'

const offline = { 'postern.config.yaml': 'issuer: https://id.example.com\nusers: [{ username: bo }]' }

/** Runs `postern user ...`, with `input` on standard input. */
async function user(cwd, line, input = '') {
  const child = spawn(process.execPath, [builtCli, 'user', ...line.split(/ +/)], { cwd })
  child.stdin.on('error', () => {}).end(input)
  const [stdout, stderr, [code]] = await Promise.all([
    text(child.stdout),
    text(child.stderr),
    once(child, 'close'),
  ])
  return { code, stdout, stderr }
}

test('a user who is added beside a running server signs in, until they are disabled', async () => {
  const server = await startServer({ users: [] })
  const { issuer, database } = server.config
  const cwd = folderWith({ 'postern.config.json': JSON.stringify({ issuer, database, masterKey }) })

  const added = await user(
    cwd,
    'add cy --role postern.admin --claim team=a --claim team=b --json',
    `${password}\r\n`,
  )
  expect(JSON.parse(added.stdout)).toMatchObject({
    email: null,
    roles: ['postern.admin'],
    claims: { team: ['a', 'b'] },
  })
  const tokens = await userTokens(server, 'cy')
  expect((await userinfo(server, tokens)).status).toBe(200)

  expect(await user(cwd, 'disable CY')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('last admin'),
  })
  await server.instance.users.add({ username: 'root', roles: ['postern.admin'] })
  expect((await user(cwd, 'disable CY')).stdout).toMatch(/^state +disabled$/m)
  await expect.poll(async () => (await userinfo(server, tokens)).status).toBe(401)
  expect(await signIn(server, 'cy')).not.toHaveProperty('code')
})

test('bad input is one clear message, and a password is never an argument', async () => {
  const cwd = folderWith(offline)
  for (const [line, input, code, message] of [
    ['add cy', 'zq-7 kx\n', 1, /^password: Use at least 12 characters.\n$/],
    ['add cy', '', 1, /^No password was given/],
    ['add BO --no-password', '', 1, /^username: This name is taken.\n$/],
    ['grant-role nobody Admin', '', 1, /^user: There is no such user.\n$/],
    ['invite cy@example.com --client nobody', '', 1, /^clientId: There is no such client/],
    ['set-password bo hunter2', '', 2, /too many arguments/],
    ['invite cy@example.com --expires soon', '', 2, /such as 30m/],
  ]) {
    expect
      .soft(await user(cwd, line, input), line)
      .toEqual({ code, stdout: '', stderr: expect.stringMatching(message) })
  }
})

test("the manual's commands run", { timeout: 180_000 }, async () => {
  const manual = readFileSync(join(projectRoot, 'docs/operations/commands.md'), 'utf8')
  const lines = Array.from(manual.matchAll(/^postern user ([^#\n]*)/gm), ([, line]) => line.trim())
  expect(lines.length).toBeGreaterThan(10)
  const cwd = folderWith(offline)
  for (const line of lines)
    expect(await user(cwd, line, password), line).toMatchObject({ code: 0, stderr: '' })
  expect((await user(cwd, 'list')).stdout).toMatch(/^USERNAME .*\nbo +- +- +active +\S+\n$/)
})

test('a role that differs from a known one only by case is granted as written, with a warning', async () => {
  const cwd = folderWith({
    'postern.config.yaml': `${offline['postern.config.yaml']}\nroles: [{ name: Editor }]`,
  })
  const { code, stdout, stderr } = await user(cwd, 'grant-role bo editor --json')
  expect([code, JSON.parse(stdout).effectiveRoles]).toEqual([0, ['editor']])
  expect(stderr).toContain('Warning: The role "editor" is not "Editor"')
})
