import { cpSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { folderWith, projectRoot, start } from '../support/cli.js'

/** The real install script in a project of one local dependency, with the SQLite driver borrowed from above. */
async function smallProject() {
  const parent = folderWith()
  const cwd = join(parent, 'project')
  cpSync(join(projectRoot, 'scripts'), join(cwd, 'scripts'), { recursive: true })
  const npm = async (...args) => {
    const env = { NODE_PATH: join(projectRoot, 'node_modules'), npm_config_offline: 'true' }
    const result = await start('npm', args, { cwd, env }).ended
    expect(result.code, result.stderr).toBe(0)
    return result.stderr
  }
  await npm('pack', folderWith({ 'package.json': '{ "name": "part", "version": "1.0.0" }' }))
  const scripts = { ready: 'node ready.js' }
  const devDependencies = { part: 'file:part-1.0.0.tgz' }
  writeFileSync(join(cwd, 'package.json'), JSON.stringify({ type: 'module', scripts, devDependencies }))
  writeFileSync(join(cwd, 'ready.js'), "(await import('./scripts/install.js')).installIfNeeded()")
  await npm('install', '--package-lock-only')
  return { part: join(cwd, 'node_modules/part'), ready: () => npm('run', 'ready') }
}

test('dependencies are installed when missing or stale, and otherwise left alone', async () => {
  const { part, ready } = await smallProject()
  const manifest = join(part, 'package.json')
  expect(await ready()).toContain('Installing dependencies')

  const { ino } = statSync(manifest)
  expect(await ready()).not.toContain('Installing')
  expect(statSync(manifest).ino).toBe(ino)

  rmSync(part, { recursive: true })
  await ready()
  writeFileSync(manifest, '{ "name": "part", "version": "0.9.0" }')
  await ready()
  expect(JSON.parse(readFileSync(manifest, 'utf8')).version).toBe('1.0.0')
})
