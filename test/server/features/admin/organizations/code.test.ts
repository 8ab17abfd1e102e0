import { InvalidInput } from 'postern'
import { expect, test } from 'vitest'
import { startServer } from '../../../../support/server.js'

async function all(items) {
  const found = []
  for await (const item of items) found.push(item)
  return found
}

test('server.organizations manages an organization from start to end', async () => {
  const { organizations } = (await startServer({ organizationRoles: [{ name: 'billing' }] })).instance
  expect(await organizations.find('acme')).toBeUndefined()
  await organizations.add({ id: 'acme', name: 'Acme' })
  await organizations.addMember('acme', 'ada@example.com', ['owner'])
  await organizations.setMember('acme', 'bo', ['billing'])
  await organizations.addDomain('acme', 'acme.example')
  const { id } = await organizations.invite('acme', { email: 'cy@example.com' })

  expect(await all(organizations.list())).toMatchObject([{ id: 'acme', hasOwner: true }])
  expect(await all(organizations.listFor('bo'))).toMatchObject([{ id: 'acme', roles: ['billing'] }])
  expect(await all(organizations.invitations('acme'))).toMatchObject([{ id, email: 'cy@example.com' }])
  expect(await organizations.domains('acme')).toMatchObject([{ domain: 'acme.example', verified: true }])

  await organizations.removeMember('acme', 'bo')
  await organizations.removeDomain('acme', 'acme.example')
  await organizations.withdrawInvitation('acme', id)
  expect(await all(organizations.members('acme'))).toMatchObject([{ username: 'ada', roles: ['owner'] }])
  expect([await organizations.domains('acme'), await all(organizations.invitations('acme'))]).toEqual([
    [],
    [],
  ])

  expect((await organizations.disable('acme')).disabled).toBe(true)
  expect(await organizations.update('acme', { name: 'Acme Ltd' })).toMatchObject({
    name: 'Acme Ltd',
    disabled: true,
  })
  expect((await organizations.enable('acme')).disabled).toBe(false)
  await organizations.delete('acme')
  expect(await all(organizations.listFor('ada'))).toEqual([])
})

test('every mistake is an InvalidInput that names its argument', async () => {
  const { organizations } = (await startServer()).instance
  await organizations.add({ id: 'acme', name: 'Acme' })
  await organizations.addMember('acme', 'ada', ['owner'])
  const mistakes = [
    ['name', () => organizations.add({})],
    ['nmae', () => organizations.update('acme', { nmae: 'x' })],
    ['id', () => organizations.find(7)],
    ['id', () => all(organizations.members(undefined))],
    ['organization', () => organizations.enable('nowhere')],
    ['organization', () => all(organizations.members('nowhere'))],
    ['user', () => organizations.addMember('acme', 'nobody')],
    ['user', () => organizations.addMember('acme', 'ada')],
    ['user', () => organizations.removeMember('acme', 'ada')],
    ['user', () => all(organizations.listFor(null))],
    ['roles', () => organizations.setMember('acme', 'bo', 'owner')],
    ['domain', () => organizations.addDomain('acme')],
    // The feature is off, so the link would lead nowhere.
    ['organization', () => organizations.invite('acme', { email: 'cy@example.com' })],
  ]
  for (const [field, call] of mistakes) {
    const error = await call().catch((thrown) => thrown)
    expect(error, String(call)).toBeInstanceOf(InvalidInput)
    expect(error.faults[0].field, String(call)).toBe(field)
  }
})
