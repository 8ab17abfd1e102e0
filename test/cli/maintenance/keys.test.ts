import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { folderWith, postern, projectRoot } from '../../support/cli.js'

const config = { 'postern.config.yaml': 'issuer: https://id.example.com\nsigning: { algorithm: ES256 }' }

async function keys(cwd, ...args) {
  const { code, stdout, stderr } = await postern(['keys', ...args, '--json'], { cwd })
  expect(code, stderr).toBe(0)
  return JSON.parse(stdout)
}
const states = async (cwd) =>
  Object.fromEntries((await keys(cwd, 'list')).map(({ kid, state }) => [kid, state]))

test('a rotated key is published before it signs', async () => {
  const cwd = folderWith(config)
  const [first] = await keys(cwd, 'rotate', '--now')
  const [next] = await keys(cwd, 'rotate')
  expect(await states(cwd)).toMatchObject({ [first.kid]: 'signing', [next.kid]: 'upcoming' })
  expect(Date.parse(next.signsFrom)).toBeGreaterThan(Date.parse(next.createdAt))
})

test('--now keeps the old key published, and --drop-old withdraws it', async () => {
  const cwd = folderWith(config)
  const [first] = await keys(cwd, 'rotate', '--now')
  const [second] = await keys(cwd, 'rotate', '--now')
  expect(await states(cwd)).toMatchObject({ [first.kid]: 'retired', [second.kid]: 'signing' })

  const [third] = await keys(cwd, 'rotate', '--drop-old')
  expect(await states(cwd)).toEqual({ [third.kid]: 'signing' })
  const { stdout } = await postern(['keys', 'list'], { cwd })
  expect(stdout).toMatch(new RegExp(`^KID +ALGORITHM +STATE .*\n${third.kid} +ES256 +signing .* -\n$`))
})

test("the manual's commands run", async () => {
  const manual = readFileSync(join(projectRoot, 'docs/operations/commands.md'), 'utf8')
  const commands = Array.from(manual.matchAll(/^postern ((?:init|keys)[^#\n]*)/gm), ([, args]) => args.trim())
  expect(commands.length).toBeGreaterThan(0)
  const cwd = folderWith()
  for (const command of commands)
    expect(await postern(command.split(' '), { cwd })).toMatchObject({ code: 0 })
})
