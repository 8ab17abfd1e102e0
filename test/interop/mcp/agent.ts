import { randomUUID } from 'node:crypto'
import * as version2 from '@modelcontextprotocol/client'
import { UnauthorizedError } from '@modelcontextprotocol/sdk/client/auth.js'
import { Client } from '@modelcontextprotocol/sdk/client/index.js'
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js'
import { onTestFinished } from 'vitest'

const finishWithParams = (transport, params) => transport.finishAuth(params)

/** The two generations of the official client SDK. The second speaks either revision of the protocol. */
export const sdks = {
  'SDK 1': {
    Client,
    StreamableHTTPClientTransport,
    UnauthorizedError,
    finish: (transport, params) => transport.finishAuth(params.get('code')),
  },
  'SDK 2 with the protocol of 2025': { ...version2, finish: finishWithParams },
  'SDK 2 with the protocol of 2026': {
    ...version2,
    finish: finishWithParams,
    options: { versionNegotiation: { mode: { pin: '2026-07-28' } } },
  },
}

export const agentRedirectUri = 'http://localhost:50123/callback'

/** Keeps in `saved` whatever the SDK asks its host to keep. */
function providerOf(saved, { clientMetadataUrl, metadata }) {
  const keep = (name) => (value) => {
    saved[name] = value
  }
  return {
    clientMetadataUrl,
    redirectUrl: agentRedirectUri,
    clientMetadata: {
      client_name: 'Task Agent',
      redirect_uris: [agentRedirectUri],
      grant_types: ['authorization_code', 'refresh_token'],
      response_types: ['code'],
      token_endpoint_auth_method: 'none',
      ...metadata,
    },
    state: randomUUID,
    clientInformation: () => saved.client,
    saveClientInformation: keep('client'),
    tokens: () => saved.tokens,
    saveTokens: keep('tokens'),
    codeVerifier: () => saved.verifier,
    saveCodeVerifier: keep('verifier'),
    discoveryState: () => saved.discovery,
    saveDiscoveryState: keep('discovery'),
    redirectToAuthorization: keep('authorizeUrl'),
    invalidateCredentials(name) {
      for (const key of name === 'all' ? Object.keys(saved) : [name]) delete saved[key]
    },
  }
}

/**
 * An MCP host that knows only the server's `url`. `askUser(authorizeUrl)` stands for the browser, and gives the URL
 * that it came back to.
 */
export function createAgent(sdk, url, askUser, identity = {}) {
  const saved = {}
  const authProvider = providerOf(saved, identity)
  let client: Client | undefined
  let transport: StreamableHTTPClientTransport | undefined

  async function connect() {
    await client?.close()
    client = undefined
    transport = new sdk.StreamableHTTPClientTransport(new URL(url), { authProvider })
    const connecting = new sdk.Client({ name: 'task-agent', version: '1.0.0' }, sdk.options)
    await connecting.connect(transport)
    client = connecting
  }

  /** Calls a tool, and never opens the browser. */
  async function callUnattended(name, args = {}) {
    if (!client) await connect()
    const { content, isError } = await client.callTool({ name, arguments: args })
    if (isError) throw new Error(content[0].text)
    return content[0] && JSON.parse(content[0].text)
  }

  /** Calls a tool, and sends the user to the browser if the SDK asks for that. */
  async function call(name, args = {}) {
    try {
      return await callUnattended(name, args)
    } catch (error) {
      if (!(error instanceof sdk.UnauthorizedError)) throw error
      await sdk.finish(transport, new URL(await askUser(saved.authorizeUrl.href)).searchParams)
      await connect()
      return callUnattended(name, args)
    }
  }

  onTestFinished(() => client?.close())
  return { saved, connect, call, callUnattended }
}
