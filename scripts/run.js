import { spawnSync } from 'node:child_process'
import { fileURLToPath } from 'node:url'

export const root = fileURLToPath(new URL('..', import.meta.url))

/**
 * Runs a Node program in the project's folder, and ends this process if it fails.
 * @param {string[]} args
 * @param {string} failure what to tell the user then
 * @param {NodeJS.ProcessEnv} [env]
 */
export function runNode(args, failure, env) {
  const { status } = spawnSync(process.execPath, args, {
    cwd: root,
    stdio: 'inherit',
    env: { ...process.env, ...env },
  })
  if (status !== 0) fail(failure)
}

/**
 * @param {string} message
 * @returns {never}
 */
export function fail(message) {
  console.error(message)
  process.exit(1)
}
