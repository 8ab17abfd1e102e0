import { readFileSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { loadConfig } from '../../../src/server/config/load.js'
import { folderWith, postern } from '../../support/cli.js'

test('it writes a valid config that only its owner can read, and says how to serve it', async () => {
  const cwd = folderWith()
  const { code, stdout } = await postern(['init', 'my id'], { cwd })
  const file = join(cwd, 'my id/postern.config.yaml')
  expect(code).toBe(0)
  expect(stdout).toContain("postern serve --config 'my id/postern.config.yaml'")
  expect(statSync(file).mode & 0o777).toBe(0o600)
  expect(await loadConfig(file)).toMatchObject({
    issuer: 'http://127.0.0.1:5001',
    accounts: { fields: [{ name: 'name', label: 'Name' }] },
    users: [{ username: 'admin' }],
  })
})

test('every secret is fresh and needs no encoding', async () => {
  const cwd = folderWith()
  const secrets = []
  for (const name of ['a.yaml', 'b.yaml']) {
    await postern(['init', '--config', name], { cwd })
    const { clients, apiResources, users } = await loadConfig(join(cwd, name))
    secrets.push(clients[0].clientSecrets[0].secret, apiResources[0].apiSecrets[0].secret, users[0].password)
  }
  expect(new Set(secrets).size).toBe(6)
  for (const secret of secrets) expect(secret).toMatch(/^\w{24,}$/)
})

test.each([
  ['postern.config.yaml', []],
  ['postern.config.json', []],
  ['own.yaml', ['--config', 'own.yaml']],
])('it leaves an existing %s alone', async (name, args) => {
  const cwd = folderWith({ [name]: 'mine' })
  const result = await postern(['init', ...args], { cwd })
  expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining(`${name} already exists`) })
  expect(readFileSync(join(cwd, name), 'utf8')).toBe('mine')
})

test('a folder that cannot be made is named', async () => {
  const result = await postern(['init', 'file'], { cwd: folderWith({ file: '' }) })
  expect(result).toMatchObject({ code: 1, stderr: expect.stringMatching(/^Cannot write file.*\n$/) })
})
