import { spawnSync } from 'node:child_process'
import { existsSync, readFileSync, rmSync } from 'node:fs'
import { isBuiltin } from 'node:module'
import { join } from 'node:path'
import { fail, root, runNode } from './run.js'

/** Brings node_modules in line with the lockfile. When it already is, nothing is run or fetched. */
export function installIfNeeded() {
  // npm writes this file last, so without it an install never ran or was cut short.
  const finished = existsSync(join(root, 'node_modules/.package-lock.json'))
  const stale = staleFolders()
  if (!finished || stale.length > 0) {
    console.error('Installing dependencies...')
    // npm would otherwise trust its own record of what they hold.
    for (const folder of stale) rmSync(join(root, folder), { recursive: true, force: true })
    const command = finished ? ['install', '--no-save'] : ['ci']
    const flags = ['--include=dev', '--include=optional', '--ignore-scripts', '--no-audit', '--no-fund']
    runNode([npm(), ...command, ...flags], 'The dependencies could not be installed.')
  }

  if (isBuiltin('node:sqlite') || sqliteAddonLoads()) return
  console.error(
    'This Node has no SQLite of its own. Setting up better-sqlite3, which can take two minutes...',
  )
  const advice =
    'better-sqlite3 could not be built. Use Node 22.13 or later, or install python3, make and g++.'
  runNode([npm(), 'rebuild', 'better-sqlite3'], advice, { JOBS: 'max' })
  if (!sqliteAddonLoads()) fail(`${advice} If npm is set to skip scripts, allow that of better-sqlite3.`)
}

function staleFolders() {
  /** @type {Record<string, { version: string, optional?: boolean }>} */
  const locked = readJson('package-lock.json').packages
  const stale = Object.entries(locked).filter(([folder, { version, optional }]) => {
    if (!folder.startsWith('node_modules/')) return false
    const manifest = join(folder, 'package.json')
    if (existsSync(join(root, manifest))) return readJson(manifest).version !== version
    // Optional packages are mostly the binaries of other platforms.
    return !optional || (folder === 'node_modules/better-sqlite3' && !isBuiltin('node:sqlite'))
  })
  return stale.map(([folder]) => folder)
}

/** Tried in a process of its own, because an addon built for another Node can crash. */
function sqliteAddonLoads() {
  const open = 'new (require("better-sqlite3"))(":memory:")'
  return spawnSync(process.execPath, ['--eval', open], { cwd: root }).status === 0
}

/** @param {string} file */
const readJson = (file) => JSON.parse(readFileSync(join(root, file), 'utf8'))

const npm = () => process.env.npm_execpath ?? fail('Run this through npm, as in: npm run build')
