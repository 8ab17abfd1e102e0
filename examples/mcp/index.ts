import type { Example } from '../demo/example.js'
import { demoUser } from '../demo/registrations.js'
import { tasksApp } from './app.js'

/** An MCP server that an agent enters by its URL alone. Read app.ts first. */
export const mcp: Example = async ({ authority, secret, serve, onStop }) => {
  const apiSecret = secret('tasks-api')
  const baseUrl = await serve((baseUrl) => tasksApp({ authority, url: `${baseUrl}/mcp`, apiSecret, onStop }))
  const url = `${baseUrl}/mcp`
  const scopes = ['tasks.read', 'tasks.write']

  return {
    title: 'MCP server',
    url,
    config: {
      // No client is listed: each agent brings its own.
      clientRegistration: { metadataDocuments: true, dynamic: 'open', allowedScopes: scopes },
      apiScopes: [
        { name: 'tasks.read', displayName: 'See your tasks' },
        { name: 'tasks.write', displayName: 'Add and finish tasks' },
      ],
      apiResources: [{ name: url, displayName: 'Tasks', scopes, apiSecrets: [apiSecret] }],
      users: [demoUser('ines', 'Ines Duarte', [], secret)],
    },
  }
}
