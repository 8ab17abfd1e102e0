import { join } from 'node:path'
import { stripVTControlCharacters } from 'node:util'
import { expect, test } from 'vitest'
import { startTasksServer, willingUser } from '../../interop/mcp/tasks-server.js'
import { folderWith, start } from '../../support/cli.js'
import { freePort } from '../../support/ports.js'
import { agentMetadata } from '../../support/self-registered.js'

const tool = join(import.meta.dirname, '../node_modules/@modelcontextprotocol/conformance/dist/index.js')

/** The tool needs Node 24. If that is installed apart, it goes on the PATH as `node24`. */
const node = Number.parseInt(process.versions.node, 10) >= 24 ? process.execPath : 'node24'

const waysToRegister = {
  async 'a client in the config'(redirectUri) {
    const client = {
      clientId: 'conformance',
      requireClientSecret: false,
      allowedGrantTypes: ['authorization_code'],
      allowedScopes: ['tasks.read', 'tasks.write'],
      redirectUris: [redirectUri],
    }
    return { ...(await startTasksServer({ clients: [client] })), clientId: client.clientId }
  },
  async 'a client that registered itself'(redirectUri) {
    const started = await startTasksServer()
    const response = await fetch(`${started.server.url}/connect/register`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ ...agentMetadata, redirect_uris: [redirectUri] }),
    })
    return { ...started, clientId: (await response.json()).client_id }
  },
}

test.each(Object.entries(waysToRegister))(
  "the MCP conformance tool's authorization run passes with %s",
  async (_, prepare) => {
    const port = await freePort()
    const { url, server, clientId } = await prepare(`http://127.0.0.1:${port}/callback`)
    const options = ['--url', server.url, '--client-id', clientId, '--resource', url, '--port', `${port}`]
    const run = start(node, [tool, 'authorization', ...options], { cwd: folderWith() })

    await run.printed('code_challenge=')
    const [authorizeUrl] = /http\S+code_challenge=\S+/.exec(stripVTControlCharacters(run.output.stdout))
    await fetch(await willingUser(server).approve(authorizeUrl))

    const { code, stdout } = await run.ended
    // The tool also ends with 0 if it skips the flow, so the count matters.
    expect(stripVTControlCharacters(stdout)).toMatch(/Total: 3 passed, 0 failed/)
    expect(code).toBe(0)
  },
)
