import { expect } from 'vitest'
import { adminConfig, startAdminApi } from '../../../support/admin-api.js'
import { ownConnection } from '../../../support/user-agent.js'
import { twoOrganizations } from '../../identity/connections/provisioning.js'

const urn = 'urn:ietf:params:scim'
export const urns = {
  user: `${urn}:schemas:core:2.0:User`,
  enterprise: `${urn}:schemas:extension:enterprise:2.0:User`,
  group: `${urn}:schemas:core:2.0:Group`,
  list: `${urn}:api:messages:2.0:ListResponse`,
  patch: `${urn}:api:messages:2.0:PatchOp`,
  error: `${urn}:api:messages:2.0:Error`,
}

export const scimConfig = {
  ...twoOrganizations,
  clients: [twoOrganizations.clients[0], ...adminConfig.clients.slice(1)],
}

/** `scim('GET /Users', body, headers)` gives `{ status, headers, body }`, whatever the status. */
export function scimClient(server, token, suffix = '') {
  async function scim(request, sent = undefined, more = {}) {
    const [, method, path] = /^(\w+) (.*)$/s.exec(request)
    const query = suffix && `${path.includes('?') ? '&' : '?'}${suffix}`
    const response = await fetch(`${server.url}/scim/v2${path}${query}`, {
      method,
      headers: {
        ...ownConnection,
        authorization: `Bearer ${token}`,
        'content-type': 'application/scim+json',
        ...more,
      },
      body: typeof sent === 'string' ? sent : JSON.stringify(sent),
    })
    const { status, headers } = response
    const text = await response.text()
    if (text) expect(headers.get('content-type')).toBe('application/scim+json; charset=utf-8')
    const body = text ? JSON.parse(text) : undefined
    if (status >= 400) expect(body).toMatchObject({ schemas: [urns.error], status: String(status) })
    return { status, headers, body }
  }

  async function create(endpoint, resource) {
    const { status, body } = await scim(`POST ${endpoint}`, resource)
    expect({ status, detail: body.detail }).toEqual({ status: 201 })
    return body.id
  }

  return Object.assign(scim, {
    addUser: (userName, more = {}) => create('/Users', { schemas: [urns.user], userName, ...more }),
    addGroup: (displayName, ...ids) =>
      create('/Groups', { schemas: [urns.group], displayName, members: membersOf(ids) }),
    patch: (path, ...Operations) => scim(`PATCH ${path}`, { schemas: [urns.patch], Operations }),
    find: async (endpoint, filter, more = '') =>
      (await scim(`GET ${endpoint}?filter=${encodeURIComponent(filter)}${more}`)).body,
    memberIds: async (group) =>
      (await scim(`GET /Groups/${group}`)).body.members.map(({ value }) => value).sort(),
  })
}

export const membersOf = (ids) => ids.map((value) => ({ value }))
export const onMembers = (op, ...ids) => ({ op, path: 'members', value: membersOf(ids) })
export const setActive = (value) => ({ op: 'replace', path: 'active', value })

/** Acme and Globex, each with a SCIM token. */
export async function startScim(changes = {}) {
  const { server, api } = await startAdminApi({ ...scimConfig, ...changes })
  const tokenOf = async (id) => (await api(`POST /organizations/${id}/scim-tokens`)).body
  const tokens = { acme: await tokenOf('acme'), globex: await tokenOf('globex') }
  const members = async (id = 'acme', query = '') =>
    (await api(`GET /organizations/${id}/members?limit=200${query}`)).body.items
  return {
    server,
    api,
    tokens,
    acme: scimClient(server, tokens.acme.token),
    globex: scimClient(server, tokens.globex.token),
    members,
    /** Acme's member with this email address, if there is one. */
    member: async (email) => (await members()).find((each) => each.email === email),
    map: (group, roles) => api(`PUT /organizations/acme/scim-groups/${group}`, { roles }),
  }
}
