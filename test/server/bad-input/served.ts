import { folderWith, serve } from '../../support/cli.js'
import { freshDatabase, masterKey } from '../../support/database.js'
import { freePort } from '../../support/ports.js'
import { standardConfig } from '../../support/server.js'

export const smallHeap = { NODE_OPTIONS: '--max-old-space-size=256' }

/** A folder whose config file is the standard one with `changes`. */
export async function configured(changes = {}) {
  const url = `http://127.0.0.1:${await freePort()}`
  const config = { ...standardConfig, issuer: url, masterKey, database: await freshDatabase(), ...changes }
  return { url, cwd: folderWith({ 'postern.config.json': JSON.stringify(config) }) }
}

/** A real `postern serve` in a heap of 256 MB. */
export async function startServed(changes = {}) {
  const { url, cwd } = await configured(changes)
  return { url, ...(await serve([], { cwd, env: smallHeap })) }
}
