import {
  activateIn,
  changeManagedAccountIn,
  prepareSupplied,
  provisionIn,
} from '../../../../src/server/identity/managed-accounts/accounts.js'
import { deactivateIn, deprovisionIn } from '../../../../src/server/identity/managed-accounts/leaving.js'
import { administer } from '../../../support/administer.js'
import { password, standardConfig, web } from '../../../support/server.js'

const person = (name, more = {}) => ({
  id: `u-${name}`,
  username: name,
  email: `${name}@acme.example`,
  emailConfirmed: true,
  password,
  ...more,
})

/** Olga owns Acme. Ada is in both organizations, and Root runs the server. */
export const twoOrganizations = {
  users: [
    person('olga'),
    person('ada', { roles: ['Editor'], claims: { name: 'Ada', permission: 'everything' } }),
    person('bo', { email: 'bo@elsewhere.example' }),
    person('root', { roles: ['postern.admin'] }),
  ],
  organizationRoles: [{ name: 'billing', permissions: ['invoices.read'] }, { name: 'support' }],
  organizations: [
    {
      id: 'acme',
      name: 'Acme',
      domains: ['acme.example'],
      members: [{ user: 'olga', roles: ['owner'] }, { user: 'ada' }],
    },
    {
      id: 'globex',
      name: 'Globex',
      domains: ['globex.example'],
      members: [{ user: 'bo', roles: ['owner'] }, { user: 'ada' }],
    },
  ],
  clients: [{ ...web, organization: 'required' }, ...standardConfig.clients.slice(1)],
}

const locked = (server, work) =>
  administer(server, (services) => services.store.withLock((records) => work(services, records)))

/** Does to an organization's people what its SCIM token would. */
export const directoryOf = (server, organizationId = 'acme') => ({
  add: (supplied) =>
    locked(server, async (services, records) => {
      const prepared = await prepareSupplied(services, supplied)
      return activateIn(records, await provisionIn(services, records, organizationId, prepared))
    }),
  change: (account, supplied) =>
    locked(server, async (services, records) =>
      changeManagedAccountIn(services, records, account, await prepareSupplied(services, supplied)),
    ),
  activate: (account) => locked(server, (_, records) => activateIn(records, { ...account, isActive: false })),
  deactivate: (account) => locked(server, (services, records) => deactivateIn(services, records, account)),
  remove: (account) => locked(server, (services, records) => deprovisionIn(services, records, account)),
})

export const userOf = (server, id) => administer(server, ({ store }) => store.users.findById(id))

export const rolesIn = (server, organizationId, userId) =>
  administer(server, async ({ store }) => (await store.memberships.find(organizationId, userId))?.roles)
