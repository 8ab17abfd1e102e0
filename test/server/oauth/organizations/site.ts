import { decodeJwt } from 'jose'
import { removeMember, setMember } from '../../../../src/server/identity/organizations/members.js'
import {
  deleteOrganization,
  disableOrganization,
  enableOrganization,
  updateOrganization,
} from '../../../../src/server/identity/organizations/organizations.js'
import { administer } from '../../../support/administer.js'
import { answerIn, authorizeRequest, redeem, requestTokens } from '../../../support/oauth.js'
import { orders, password, standardConfig, startServer, web } from '../../../support/server.js'

export const named = (clientId, more = {}) => ({
  ...web,
  clientId,
  clientSecrets: [`${clientId}-secret`],
  allowedGrantTypes: ['authorization_code', 'password', 'device_code', 'token_exchange'],
  ...more,
})

/** Ada is in Acme and in Beta, Bo is in Acme, and Cy is in none. Olga owns them all. */
export const organizationConfig = {
  clients: [
    named('web', { organization: 'required' }),
    named('either', { organization: 'optional' }),
    named('plain'),
    orders,
  ],
  users: [
    ...standardConfig.users,
    { id: 'u-cy', username: 'cy', email: 'cy@cy.example', emailConfirmed: true, password },
    { id: 'u-olga', username: 'olga' },
  ],
  organizationRoles: [
    { name: 'admin', permissions: ['projects.read', 'projects.write'] },
    { name: 'viewer', permissions: ['projects.read'] },
  ],
  organizations: [
    ['acme', 'Acme', { ada: ['admin', 'viewer'], bo: [] }],
    ['beta', 'Beta', { ada: ['viewer'] }],
    ['gamma', 'Gamma', {}],
  ].map(([id, name, members]) => ({
    id,
    name,
    members: Object.entries({ olga: ['owner'], ...members }).map(([user, roles]) => ({ user, roles })),
  })),
}

export const adaInAcme = {
  org_id: 'acme',
  org_roles: ['admin', 'viewer'],
  org_permissions: ['projects.read', 'projects.write'],
}
export const adaInBeta = { org_id: 'beta', org_roles: ['viewer'], org_permissions: ['projects.read'] }

export const turnedOff = {
  clients: [named('web'), named('either'), named('plain'), orders],
  organizations: undefined,
  organizationRoles: undefined,
}

export const startSite = (changes = {}) => startServer({ ...organizationConfig, ...changes })

/** Changes organizations from outside the server, as a command does. */
export function adminOf(server) {
  const run = (operation, ...given) => administer(server, (services) => operation(services, ...given))
  return {
    setRoles: (organizationId, userId, roles) => run(setMember, { organizationId }, userId, roles),
    remove: (organizationId, userId) => run(removeMember, { organizationId }, userId),
    update: (organizationId, change) => run(updateOrganization, { organizationId }, change),
    disable: (organizationId) => run(disableOrganization, organizationId),
    enable: (organizationId) => run(enableOrganization, organizationId),
    delete: (organizationId) => run(deleteOrganization, { organizationId }),
  }
}

export const organizationClaimsIn = (claims) =>
  Object.fromEntries(Object.entries(claims).filter(([type]) => /^org_/i.test(type)))

export const organizationOf = (jwt) => organizationClaimsIn(decodeJwt(jwt))

/** Opens an authorize request in a browser that has a session. */
export async function authorizeIn(server, browser, changes = {}) {
  const request = authorizeRequest(server, changes)
  const page = await browser.open(request.url)
  return { ...answerIn(page), request, page }
}

export const silentTokens = async (server, browser, changes) =>
  redeem(server, await authorizeIn(server, browser, { prompt: 'none', ...changes }))

export const exchangeToken = (server, { access_token }, clientId = 'plain', fields = {}) =>
  requestTokens(server, clientId, {
    grant_type: 'urn:ietf:params:oauth:grant-type:token-exchange',
    subject_token: access_token,
    subject_token_type: 'urn:ietf:params:oauth:token-type:access_token',
    ...fields,
  })

export const isChooser = ({ url }) => url.pathname === '/account/choose-organization'

export const offeredOn = ({ text }) =>
  [...text.matchAll(/name="organization" value="([^"]*)"/g)].map(([, id]) => id)
