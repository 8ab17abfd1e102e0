import { expect, test } from 'vitest'
import { grantRole } from '../../../../src/server/identity/lifecycle/entitlements.js'
import { managedAccountOf } from '../../../../src/server/identity/managed-accounts/accounts.js'
import {
  agreeToManagement,
  assignAccount,
  releaseAccount,
} from '../../../../src/server/identity/managed-accounts/handing-over.js'
import { removeDomain, vouchForDomain } from '../../../../src/server/identity/organizations/domains.js'
import { setMember } from '../../../../src/server/identity/organizations/members.js'
import {
  createOrganization,
  deleteOrganization,
} from '../../../../src/server/identity/organizations/organizations.js'
import { administer } from '../../../support/administer.js'
import { startMailingServer, tickUntil } from '../../../support/mail.js'
import { startServer } from '../../../support/server.js'
import { userAgent } from '../../../support/user-agent.js'
import { directoryOf, rolesIn, twoOrganizations, userOf } from './provisioning.js'

const acme = { organizationId: 'acme' }
const refusedAs = (code) => ({ faults: [{ code }] })
const managedIn = (server, id, userId) =>
  administer(server, ({ store }) => managedAccountOf(store, id, userId))

test("only a free address on the organization's domains becomes the account's own, and gets mail", async () => {
  const server = await startMailingServer({ ...twoOrganizations, accounts: { emailCode: true } })
  const add = async (email) => {
    const profile = { name: 'Mia\nRoe', permission: 'everything', tenant: 'globex' }
    return userOf(server, (await directoryOf(server).add({ userName: email, email, profile })).userId)
  }
  const mia = await add('Mia@acme.example')
  expect(mia).toMatchObject({ username: 'Mia@acme.example', emailConfirmed: true, managedBy: 'acme' })
  expect(mia.claims).toEqual({ name: 'Mia Roe' })

  const others = ['eve@elsewhere.example', 'eve@globex.example', 'eve@sub.acme.example']
  for (const email of [...others, 'ada@acme.example']) {
    const user = await add(email)
    expect(user).toMatchObject({
      email: undefined,
      username: expect.stringMatching(/^(eve|ada)-[\da-f]{8}$/),
    })
    expect(Object.values(user.fromProviders)).toEqual([
      { roles: [], claims: { email, email_verified: false } },
    ])
  }
  expect((await userOf(server, 'u-ada')).managedBy).toBeUndefined()

  for (const path of ['/account/forgot-password', '/account/email-code'])
    for (const email of ['mia@acme.example', others[0]])
      await (await userAgent(server).open(path)).submit({ email, username: email })
  expect((await server.mails()).flatMap(({ to }) => to)).toEqual(['Mia@acme.example', 'Mia@acme.example'])
  const holder = await server.instance.users.add({ username: others[0], email: others[0] })
  expect(holder).toMatchObject({ email: others[0] })
})

test('an organization replaces the address only of an account that it created', async () => {
  const server = await startServer(twoOrganizations)
  const directory = directoryOf(server)
  await administer(server, async (services) => {
    await assignAccount(services, 'acme', 'u-bo')
    await agreeToManagement(services, 'acme', 'u-ada')
  })
  const emailAfter = async (userId, email) => {
    await directory.change(await managedIn(server, 'acme', userId), { email })
    return (await userOf(server, userId)).email
  }
  expect(await emailAfter('u-bo', 'bo@acme.example')).toBe('bo@elsewhere.example')
  expect(await emailAfter('u-ada', 'ada@elsewhere.example')).toBe('ada@acme.example')
  expect(await emailAfter('u-ada', 'olga@acme.example')).toBe('ada@acme.example')
  expect(await emailAfter('u-ada', 'lovelace@acme.example')).toBe('ada@acme.example')

  const { userId } = await directory.add({ userName: 'mia', email: 'mia@acme.example' })
  expect(await emailAfter(userId, 'roe@acme.example')).toBe('roe@acme.example')
  expect(await emailAfter(userId, 'mia@elsewhere.example')).toBeUndefined()
  expect((await userOf(server, userId)).username).toMatch(/^roe-/)
})

test('an account has one manager, and an admin or a support user has none, even if the role comes later', async () => {
  const server = await startServer(twoOrganizations)
  await administer(server, async (services) => {
    for (const manage of [agreeToManagement, assignAccount])
      await expect(manage(services, 'acme', 'u-root')).rejects.toMatchObject(refusedAs('CannotBeManaged'))
    await expect(agreeToManagement(services, 'acme', 'u-bo')).rejects.toMatchObject(
      refusedAs('CannotBeManaged'),
    )

    await agreeToManagement(services, 'acme', 'u-ada')
    await expect(assignAccount(services, 'globex', 'u-ada')).rejects.toMatchObject(
      refusedAs('CannotBeManaged'),
    )
    await expect(releaseAccount(services, 'globex', 'u-ada')).rejects.toMatchObject(refusedAs('NotManaged'))
    expect(await managedAccountOf(services.store, 'globex', 'u-ada')).toBeUndefined()
    expect(await managedAccountOf(services.store, 'acme', 'u-ada')).toMatchObject({ origin: 'agreed' })

    await grantRole(services, 'u-ada', 'postern.support')
    expect(await services.store.managedAccounts.ofUser('u-ada')).toBeUndefined()
  })
  expect((await userOf(server, 'u-ada')).managedBy).toBeUndefined()
})

test('a user who agrees takes the place of the account that was provisioned for them', async () => {
  const server = await startServer(twoOrganizations)
  const standIn = await directoryOf(server).add({ userName: 'ada@acme.example', externalId: 'e-1' })
  await administer(server, async (services) => {
    await setMember(services, acme, standIn.userId, ['billing'])
    await agreeToManagement(services, 'acme', 'u-ada')
  })
  expect(await managedIn(server, 'acme', 'u-ada')).toMatchObject({ id: standIn.id, externalId: 'e-1' })
  expect(await rolesIn(server, 'acme', 'u-ada')).toEqual(['billing'])
  expect(await userOf(server, standIn.userId)).toBeUndefined()
})

test('deactivating ends only this membership, and deprovisioning deletes only an account that has nothing else', async () => {
  const server = await startServer(twoOrganizations)
  const directory = directoryOf(server)
  await administer(server, (services) => agreeToManagement(services, 'acme', 'u-olga'))
  const olga = await directory.add({ userName: 'olga@acme.example' })
  expect(olga.userId).toBe('u-olga')
  await directory.deactivate(olga)
  expect(await rolesIn(server, 'acme', 'u-olga')).toBeUndefined()

  const [mia, max] = [await directory.add({ userName: 'mia' }), await directory.add({ userName: 'max' })]
  await administer(server, (services) => setMember(services, { organizationId: 'globex' }, max.userId, []))
  for (const account of [mia, max, olga]) await directory.remove(account)
  expect(await userOf(server, mia.userId)).toBeUndefined()
  expect(await rolesIn(server, 'globex', max.userId)).toEqual([])
  for (const { userId } of [max, olga]) expect(await userOf(server, userId)).not.toHaveProperty('managedBy')
  expect((await directory.add({ userName: 'max' })).userId).not.toBe(max.userId)
})

test('when a domain ends, agreements end and created accounts give their addresses back', async () => {
  const server = await startServer(twoOrganizations)
  const { userId } = await directoryOf(server).add({ userName: 'mia', email: 'mia@acme.example' })
  await administer(server, async (services) => {
    await agreeToManagement(services, 'acme', 'u-ada')
    await removeDomain(services, acme, 'acme.example')
    expect(await managedAccountOf(services.store, 'acme', 'u-ada')).toBeUndefined()
  })
  await tickUntil(server, async () =>
    expect(await userOf(server, userId)).toMatchObject({ email: undefined, managedBy: 'acme' }),
  )
  expect(await userOf(server, 'u-ada')).not.toHaveProperty('managedBy')

  await administer(server, (services) => vouchForDomain(services, 'acme', 'acme.example'))
  await tickUntil(server, async () => expect((await userOf(server, userId)).email).toBe('mia@acme.example'))
})

test('deleting an organization releases its accounts, and a new one with its id manages none', async () => {
  const server = await startServer(twoOrganizations)
  const { userId } = await directoryOf(server).add({ userName: 'mia', email: 'mia@acme.example' })
  await administer(server, async (services) => {
    await deleteOrganization(services, acme)
    await createOrganization(services, { id: 'acme', name: 'Another' })
  })
  expect(await userOf(server, userId)).not.toHaveProperty('managedBy')
  expect(await managedIn(server, 'acme', userId)).toBeUndefined()
})
