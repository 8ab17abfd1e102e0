import { folderWith } from '../support/cli.js'
import { masterKey } from '../support/database.js'
import { serveOnLoopback } from '../support/loopback-server.js'
import { freePort } from '../support/ports.js'
import { standardConfig, startServer } from '../support/server.js'
import { ownConnection } from '../support/user-agent.js'

/** What a node needs to run as the real command. `options` are for `serve`. */
export async function commandNode(database) {
  const port = await freePort()
  const url = `http://127.0.0.1:${port}`
  const config = { ...standardConfig, issuer: url, listen: { port }, database }
  const cwd = folderWith({ 'postern.config.json': JSON.stringify(config) })
  return {
    url,
    options: { cwd, env: { POSTERN_MASTER_KEY: masterKey } },
    lastReason: () => 'see the log of the node',
  }
}

export const statusOf = async ({ url }, path) => (await fetch(url + path, { headers: ownConnection })).status

/** Real time, and `seconds` more. */
export const clockAhead = (seconds) => ({ now: () => Date.now() + seconds * 1000 })

/** A node for each clock, on one database and behind one address, which hands them requests in turn. */
export async function startCluster(clocks, changes = {}) {
  const nodes = []
  let turn = 0
  const url = await serveOnLoopback((request, response) =>
    nodes[turn++ % nodes.length].instance.handler(request, response),
  )
  for (const clock of clocks)
    nodes.push(
      await startServer(
        { ...changes, issuer: url, database: nodes[0]?.config.database ?? changes.database },
        { clock },
      ),
    )
  return { url, issuer: url, nodes, lastReason: () => nodes.map((node) => node.lastReason()).join(' or ') }
}
