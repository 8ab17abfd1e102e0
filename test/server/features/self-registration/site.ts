import { newRegisteredId } from '../../../../src/server/identity/self-registration/sources.js'
import { adminConfig, startAdminApi } from '../../../support/admin-api.js'
import { administer } from '../../../support/administer.js'
import { approvedTokens, registerClient, tokensOfClient } from '../../../support/client-registration.js'
import { startDocumentHost } from '../../../support/document-host.js'
import { agentMetadata } from '../../../support/self-registered.js'
import { password, redirectUri, standardConfig } from '../../../support/server.js'
import { signInTo } from '../admin/console/admin.js'

export const notes = 'https://notes.example/mcp'
export const clientRegistration = {
  dynamic: 'open',
  metadataDocuments: true,
  allowedScopes: ['openid', 'products.read', 'notes.read'],
}

/** The API `products` has a secret, and `notes` has none. */
export const startSite = (changes = {}) =>
  startAdminApi({
    clientRegistration,
    apiScopes: [...standardConfig.apiScopes, { name: 'notes.read', displayName: 'Read your notes' }],
    apiResources: [
      ...standardConfig.apiResources,
      { name: notes, displayName: 'Notes', scopes: ['notes.read'] },
    ],
    clients: adminConfig.clients.map((client) =>
      client.clientId === 'web' ? { ...client, allowedScopes: ['openid', 'IdentityServerApi'] } : client,
    ),
    users: [
      ...standardConfig.users,
      { id: 'u-root', username: 'root', password, roles: ['postern.admin'] },
      { id: 'u-sam', username: 'sam', password, roles: ['postern.support'] },
    ],
    ...changes,
  })

/** An agent that a user has approved. Its `refresh` keeps the newest tokens, and gives the error if there is one. */
export async function connect(
  server,
  { client = undefined, user = 'ada', scope = 'products.read', ...metadata } = {},
) {
  const known = client ?? (await registerClient(server, metadata))
  const agent = {
    id: known.client_id,
    client: known,
    tokens: await approvedTokens(server, known, user, scope),
    async refresh(node = server) {
      const fields = { grant_type: 'refresh_token', refresh_token: agent.tokens.refresh_token }
      try {
        agent.tokens = await tokensOfClient(node, known, fields)
        return 'refreshed'
      } catch ({ error }) {
        return error
      }
    },
  }
  return agent
}

export const wordsOf = ({ text }) =>
  /<main.*<\/main>/s
    .exec(text)[0]
    .replace(/<[^>]*>/g, ' ')
    .replace(/\s+/g, ' ')

/** A user's browser, signed in. */
export async function accountOf(server, username = 'ada') {
  const { browser } = await signInTo(server, username)
  const open = (path = '/agents') => browser.open(`/account${path}`)
  const formFor = (page, value) => page.forms.find(({ fields }) => fields.some((field) => field[1] === value))
  return {
    browser,
    open,
    words: async (path = undefined) => wordsOf(await open(path)),
    /** Presses the button of the agent with this id, or with "yes" the one for all. */
    async cutOff(id, page = undefined) {
      const shown = page ?? (await open())
      return shown.submit({}, formFor(shown, id))
    },
  }
}

export const idsOn = ({ forms }) => forms.flatMap(({ fields }) => Object.fromEntries(fields).agent ?? [])

/** Puts approved clients straight into the database, each with a grant of Ada's, and gives their ids. */
export const storeAgents = (server, count, nameOf = (_index) => 'Agent') =>
  administer(server, ({ store }) =>
    store.transaction(async ({ selfRegisteredClients, grants, users }) => {
      const { version: userVersion } = await users.findById('u-ada')
      const authentication = {
        userId: 'u-ada',
        userVersion,
        time: server.clock.now(),
        idp: 'local',
        amr: ['pwd'],
      }
      const terms = { clientVersion: 1, scopes: ['products.read'], authentication, agent: { redirectUri } }
      const expiresAt = server.clock.now() + 86_400_000
      const ids = Array.from({ length: count }, newRegisteredId)
      for (const [index, clientId] of ids.entries()) {
        const metadata = { ...agentMetadata, client_name: nameOf(index) }
        await selfRegisteredClients.register({ clientId, metadata, tokenHash: clientId, expiresAt })
        await selfRegisteredClients.approve(clientId, 'registration', metadata)
        await grants.save({ id: clientId, clientId, ...terms }, expiresAt)
      }
      return ids
    }),
  )

/** Also gives `publish`, which puts a metadata document on a host of the test's own, and returns its client. */
export async function startSiteWithDocuments() {
  const host = await startDocumentHost()
  const origins = ['a', 'b'].map((name) => `${name}.agents.test:${host.port}`)
  const outbound = { ...host.outbound, allowedHosts: origins, lookup: () => ['127.0.0.1'] }
  function publish({ on = 0, path = '/client.json', redirect_uris = [redirectUri] } = {}) {
    return {
      client_id: host.publish({ redirect_uris }, { at: `https://${origins[on]}${path}` }),
      redirect_uris,
    }
  }
  return { ...(await startSite({ outbound })), host, publish }
}
