import { onTestFinished } from 'vitest'
import { mcp } from '../../../examples/mcp/index.js'
import { serveOnLoopback } from '../../support/loopback-server.js'
import { isLoginPage } from '../../support/oauth.js'
import { freePort } from '../../support/ports.js'
import { password, standardConfig, startServer } from '../../support/server.js'
import { userAgent } from '../../support/user-agent.js'

/** The example's MCP server, and an identity server with the example's config and `changes`. Both read `Date`. */
export async function startTasksServer(changes = {}) {
  const port = await freePort()
  const authority = `http://127.0.0.1:${port}`
  const stops = []
  const { url, config } = await mcp({
    authority,
    secret: (name) => `the secret of ${name}`,
    onStop: (stop) => stops.push(stop),
    async serve(createApp) {
      const origin = await serveOnLoopback((request, response) => app(request, response))
      const app = createApp(origin)
      return origin
    },
  })
  const server = await startServer({
    ...config,
    issuer: authority,
    listen: { port },
    clock: () => Date.now(),
    clients: [],
    users: standardConfig.users,
    ...changes,
  })
  // The guard stops before the server whose feed it follows.
  for (const stop of stops) onTestFinished(stop)
  return { url, server: Object.assign(server, { url: authority }) }
}

/** A user who signs in and allows whatever an agent asks. `asked` has the consent pages that they saw. */
export function willingUser(server, username = 'ada') {
  const browser = userAgent(server)
  const asked = []
  async function approve(authorizeUrl) {
    const first = await browser.open(authorizeUrl)
    const consent = isLoginPage(first) ? await first.submit({ username, password }) : first
    if (consent.location) return consent.location
    asked.push(consent)
    return (await consent.submit({ decision: 'allow' })).location
  }
  return { browser, asked, approve }
}
