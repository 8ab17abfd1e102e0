import { expect } from 'vitest'
import { patiently } from '../../support/administer.js'
import { folderWith, start } from '../../support/cli.js'
import { freePort } from '../../support/ports.js'
import { program } from '../packed.js'
import { bundle } from './bundle.js'

export const withoutNode = ['no_nodejs_compat', 'no_nodejs_compat_v2']

/** These are the conditions that Wrangler bundles with. */
const forWorkerd = { format: 'esm', conditions: ['workerd', 'worker', 'browser'] }

/** Bundles a worker and serves it in workerd until the test ends. It can reach nothing but loopback. */
export async function startWorker(
  source,
  { flags = withoutNode, date = '2026-12-01', define, vars = {} } = {},
) {
  const port = await freePort()
  const bindings = Object.entries(vars).map(([name, text]) => `(name = "${name}", text = "${text}")`)
  const folder = folderWith({
    'worker.js': (await bundle(source, { ...forWorkerd, define })).code,
    'config.capnp': `
      using Workerd = import "/workerd/workerd.capnp";
      const config :Workerd.Config = (
        services = [
          (name = "main", worker = (
            modules = [(name = "worker.js", esModule = embed "worker.js")],
            compatibilityDate = "${date}",
            compatibilityFlags = ${JSON.stringify(flags)},
            bindings = [${bindings}],
          )),
          (name = "internet", network = (allow = ["127.0.0.1/32"])),
        ],
        sockets = [(name = "http", address = "127.0.0.1:${port}", http = (), service = "main")],
      );`,
  })
  const workerd = start(program('workerd'), ['serve', 'config.capnp', '--verbose'], {
    cwd: folder,
    withChildren: true,
  })
  const url = `http://127.0.0.1:${port}`
  const printed = () => workerd.output.stdout + workerd.output.stderr
  const state = () => fetch(`${url}/health`).then(() => 'listening', printed)
  await expect.poll(state, patiently).toBe('listening')
  const atStart = printed().length
  return { url, complaints: () => printed().slice(atStart) }
}
