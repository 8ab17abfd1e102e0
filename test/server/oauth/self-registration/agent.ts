import { decodeJwt } from 'jose'
import { answerIn, requestTokens, signIn } from '../../../support/oauth.js'
import { storeRegistration } from '../../../support/self-registered.js'
import { redirectUri, standardConfig, startServer } from '../../../support/server.js'

export const notes = 'https://notes.example/mcp'
export const tasks = 'https://tasks.example'
export const loopback = 'http://127.0.0.1:4711/callback'

/** An MCP client that an admin has put in the config. */
export const configured = {
  clientId: 'configured',
  requireClientSecret: false,
  allowedGrantTypes: ['authorization_code'],
  redirectUris: [redirectUri, 'http://localhost/cb'],
  allowedScopes: ['openid', 'email', 'notes.read', 'notes.write', 'tasks.read', 'IdentityServerApi'],
  allowOfflineAccess: true,
}

export const agentConfig = {
  clientRegistration: {
    dynamic: 'open',
    allowedScopes: ['openid', 'email', 'notes.read', 'notes.write', 'tasks.read'],
  },
  apiScopes: [
    ...standardConfig.apiScopes,
    ...['notes.read', 'notes.write', 'notes.purge', 'tasks.read'].map((name) => ({ name })),
  ],
  apiResources: [
    ...standardConfig.apiResources,
    { name: notes, displayName: 'Notes', scopes: ['notes.read', 'notes.write', 'notes.purge'] },
    { name: tasks, scopes: ['tasks.read'] },
  ],
  clients: [...standardConfig.clients, configured],
}

export const startWithAgents = (changes = {}, options = {}) =>
  startServer(
    (origin) => ({ ...agentConfig, ...(typeof changes === 'function' ? changes(origin) : changes) }),
    options,
  )

/** Acts as a public MCP client of this id. Its requests name the notes API and no scope, unless a test changes that. */
export function mcpClient(server, client_id, redirect_uri = redirectUri) {
  const token = (fields, headers = {}) => requestTokens(server, client_id, { client_id, ...fields }, headers)
  const defaults = { client_id, redirect_uri, scope: undefined, nonce: undefined, resource: notes }

  /** Goes as far as the page or the redirect that follows the sign-in. */
  const ask = (changes = {}, browser = undefined) =>
    signIn(server, 'ada', { ...defaults, ...changes }, browser)

  /** Also presses Allow, if there is a consent page. */
  async function authorize(changes = {}, browser = undefined, choices = {}) {
    const asked = await ask(changes, browser)
    if (asked.page.forms.length === 0) return asked
    const page = await asked.page.submit({ decision: 'allow', ...choices })
    return { request: asked.request, browser: asked.browser, page, ...answerIn(page) }
  }

  const redeem = ({ code, request: { params, verifier } }, changes = {}, headers = {}) => {
    const { redirect_uri, resource } = params
    const fields = { grant_type: 'authorization_code', code, code_verifier: verifier, redirect_uri, resource }
    return token({ ...fields, ...changes }, headers)
  }

  return {
    clientId: client_id,
    defaults,
    ask,
    authorize,
    redeem,
    token,
    connect: async (changes = {}, browser = undefined) => redeem(await authorize(changes, browser)),
    refresh: ({ refresh_token }, fields = {}) =>
      token({ grant_type: 'refresh_token', refresh_token, ...fields }),
  }
}

export const newAgent = async (server, metadata: Record<string, unknown> = {}) =>
  mcpClient(server, await storeRegistration(server, metadata), metadata.redirect_uris?.[0])

/** An agent on the user's own computer. Its errors come back to it by redirect. */
export const newLocalAgent = (server) => newAgent(server, { redirect_uris: [loopback] })

/** What an API sees in the access token. */
export function accessOf({ access_token }) {
  const { aud, scope } = decodeJwt(access_token)
  return { aud, scope: [scope].flat().join(' ') }
}

/** The words of a page, without its markup. */
export const wordsOf = ({ text }) => text.replace(/<[^>]+>/g, '')
