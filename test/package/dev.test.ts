import { readFileSync, renameSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { freePorts, isFree } from '../examples/demo.js'
import { folderWith, start } from '../support/cli.js'
import { ownConnection } from '../support/user-agent.js'
import { freshRepository, run, shareDependencies } from './repository.js'

async function freshClone() {
  const clone = await freshRepository(folderWith())
  shareDependencies(clone)
  return clone
}

/** Saves as many editors do, by putting a new file in the place of the old one. */
function edit(file, text, replacement) {
  const before = readFileSync(file, 'utf8')
  expect(before).toContain(text)
  writeFileSync(`${file}~`, before.replace(text, replacement))
  renameSync(`${file}~`, file)
}

const patiently = { timeout: 120_000, interval: 250 }

test('npm run dev restarts after a change in src or examples, and Ctrl-C stops it all', {
  timeout: 400_000,
}, async () => {
  const [clone, ports] = [await freshClone(), await freePorts()]
  const env = { DEMO_PORT: String(ports[0]) }
  const dev = start('npm', ['run', 'dev'], { cwd: clone, env, withChildren: true })
  onTestFinished(async () => void (await dev.stop('SIGINT')))
  await dev.printed('Press Ctrl-C')

  edit(join(clone, 'examples/demo/run.ts'), 'postern is running', 'postern has changed')
  await expect.poll(() => dev.output.stdout, patiently).toMatch(/postern has changed.*Press Ctrl-C/s)

  const source = join(clone, 'src/server/index.ts')
  edit(source, 'import ', "console.log('the server has changed')\nimport ")
  await expect.poll(() => dev.output.stdout, patiently).toMatch(/the server has changed.*Press Ctrl-C/s)
  const discovery = `http://127.0.0.1:${ports[0]}/.well-known/openid-configuration`
  expect((await fetch(discovery, { headers: ownConnection })).status).toBe(200)

  // Its output closes only once every program that shares it has ended.
  await dev.stop('SIGINT')
  expect(await Promise.all(ports.map(isFree))).not.toContain(false)
})

test('npm run typecheck passes on a fresh clone, and names a wrong type in an example', {
  timeout: 200_000,
}, async () => {
  const clone = await freshClone()
  await run(clone, ['npm', 'run', 'typecheck'])

  writeFileSync(join(clone, 'examples/wrong.ts'), "export const port: number = 'five'\n")
  const { code, stdout } = await start('npm', ['run', 'typecheck'], { cwd: clone }).ended
  expect([code, stdout]).toEqual([1, expect.stringContaining('examples/wrong.ts')])
})
