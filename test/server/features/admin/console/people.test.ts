import { expect, test } from 'vitest'
import { refresh, signIn, userTokens } from '../../../../support/oauth.js'
import { password } from '../../../../support/server.js'
import { openConsole } from './admin.js'

test('a user is added, found, edited and deleted, and the trail says who did it', async () => {
  const { server, open, send } = await openConsole()
  const form = await send('/users/new', {
    username: 'cy',
    email: 'cy@example.com',
    password,
    roles: ['Editor', 'Clerk'],
  })
  expect((await signIn(server, 'cy')).code).toBeDefined()
  expect((await open('/users?search=CY')).words).toMatch(/Created cy cy@example.com Unconfirmed/)
  expect((await open('/users?role=Clerk')).words).not.toContain('ada')

  const saved = await form.send({ email: '', roles: 'Clerk', claims: '{ "name": "Cy" }' })
  const cy = await server.instance.users.find('cy')
  expect(cy).toMatchObject({ email: undefined, roles: ['Clerk'], claims: { name: 'Cy' } })
  expect(await form.send({ username: 'cyrus' })).toMatchObject({ status: 409, values: { username: 'cyrus' } })

  await send(saved.links.Delete)
  expect(await server.instance.users.find('cy')).toBeUndefined()
  expect((await open(`/audit?type=user.deleted&user=${cy.id}`)).words).toContain('root console, 127.0.0.1')
})

test("a user's faults stand beside their fields, and the password is not sent back", async () => {
  const { send } = await openConsole()
  const refused = await send('/users/new', { username: 'cy', email: 'nowhere', password: 'tiny-one' })

  expect(Object.keys(refused.errors).sort()).toEqual(['email', 'password'])
  expect(refused.text).not.toContain('tiny-one')
  expect((await send('/users/edit?id=u-bo', { claims: '{ "sub": "x" }' })).errors.claims).toMatch(/^sub: /)
  expect((await send('/users/edit?id=u-bo', { claims: '[]' })).errors.claims).toContain('object')
  expect((await send('/users/edit?id=u-bo', { username: 'ada' })).errors.username).toContain('taken')
})

test('the last admin cannot be demoted, disabled or deleted', async () => {
  const { open, send } = await openConsole()
  for (const action of ['edit', 'disable', 'delete']) {
    const refused = await send(`/users/${action}?id=u-root`, { roles: undefined, dropOwnRole: 'yes' })
    expect(refused.words, action).toMatch(/Nothing was changed.*admin/)
  }
  expect((await open()).status).toBe(200)
})

test('a lockout is lifted, a password set, and a user disabled and enabled', async () => {
  const { server, open, send } = await openConsole({ accounts: { lockout: { attempts: 1 } } })
  await send('/users/password?id=u-bo', { password: 'another long password' })
  expect((await signIn(server, 'bo')).code).toBeUndefined()

  await send((await open('/users/edit?id=u-bo')).links['Lift the lockout'])
  expect((await server.instance.users.find('bo')).lockedUntil).toBeUndefined()
  await send('/users/disable?id=u-ada')
  expect((await send('/users/unlock?id=u-ada')).status).toBe(409)
  expect((await signIn(server)).code).toBeUndefined()
  await send('/users/enable?id=u-ada')
  expect((await signIn(server)).code).toBeDefined()
})

test('a grant is revoked, a session ended, and a user signed out everywhere', async () => {
  const { server, open, send } = await openConsole()
  for (const action of ['Revoke', 'End', 'Sign out everywhere']) {
    server.clock.advance(1)
    const tokens = await userTokens(server)
    const access = await open((await open('/sessions')).links.ada)
    await send(access.links[action])
    if (action === 'Revoke') await send(access.links.End)
    await expect(refresh(server, tokens), action).rejects.toMatchObject({ error: 'invalid_grant' })
  }
  expect((await open('/sessions?search=bo')).links.bo).toBeDefined()
})

test("an invitation's link is shown once, and works until it is withdrawn", async () => {
  const { open, send } = await openConsole()
  const { secret: link } = await send('/invitations/new', {
    email: 'cy@example.com',
    roles: 'Editor',
    clientId: 'web',
  })
  expect((await fetch(link)).status).toBe(200)

  const list = await open('/invitations')
  expect(list.words).toContain('cy@example.com Editor web')
  await send(list.links.Withdraw)
  expect((await fetch(link)).ok).toBe(false)
  expect(
    (await send('/invitations/new', { email: 'cy@example.com', lifetime: '999' })).errors.lifetime,
  ).toContain('365')
  const { errors } = await send('/invitations/new', { email: 'cy@example.com', clientId: 'nobody' })
  expect(errors.clientId).toContain('no such client')
})

test('a role that differs from a known one only by case gets a warning', async () => {
  const { server, send } = await openConsole()
  await server.instance.users.grantRole('ada', 'Clerk')
  for (const [page, fields] of [
    ['/users/edit?id=u-bo', { roles: 'clerk' }],
    ['/invitations/new', { email: 'cy@example.com', roles: 'clerk' }],
    ['/roles/new', { name: 'Chief', includes: 'clerk' }],
  ])
    expect((await send(page, fields)).words, page).toMatch(/clerk\S+ is not \S+Clerk/)
})
