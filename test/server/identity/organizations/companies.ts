import { expect } from 'vitest'
import { administer } from '../../../support/administer.js'
import { startMailingServer } from '../../../support/mail.js'
import { password, standardConfig, web } from '../../../support/server.js'

const person = (name, email) => ({ id: `u-${name}`, username: name, email, emailConfirmed: true, password })

/** Ada owns Acme, where Bo is in billing. Cy owns Birch. Dee and Eve belong to neither. */
export const companies = {
  clients: [{ ...web, organization: 'optional', postLogoutRedirectUris: ['https://app.example/welcome'] }],
  users: [
    ...standardConfig.users,
    person('cy', 'cy@birch.example'),
    person('dee', 'dee@acme.example'),
    { ...person('eve', 'eve@acme.example'), emailConfirmed: false },
  ],
  organizationRoles: [{ name: 'billing', permissions: ['invoices.read'] }],
  organizations: [
    {
      id: 'acme',
      name: 'Acme',
      members: [
        { user: 'ada', roles: ['owner'] },
        { user: 'bo', roles: ['billing'] },
      ],
    },
    { id: 'birch', name: 'Birch', members: [{ user: 'cy', roles: ['owner'] }] },
  ],
}

export const adaInAcme = { organizationId: 'acme', ownerId: 'u-ada' }
export const cyInBirch = { organizationId: 'birch', ownerId: 'u-cy' }

/** `run` calls an operation as the pages, the APIs and the commands do. */
export async function startCompanies(changes = {}) {
  const server = await startMailingServer({ ...companies, ...changes })
  const read = (work) => administer(server, ({ store }) => work(store))
  return Object.assign(server, {
    read,
    run: (operation, ...values) => administer(server, (services) => operation(services, ...values)),
    rolesOf: (userId, id = 'acme') =>
      read(async (store) => (await store.memberships.find(id, userId))?.roles),
  })
}

export const fault = (code) => ({ faults: [expect.objectContaining({ code })] })
