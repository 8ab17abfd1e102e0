import { expect, test } from 'vitest'
import { startAdminApi } from '../../../../support/admin-api.js'
import { password } from '../../../../support/server.js'
import { userAgent } from '../../../../support/user-agent.js'
import { query } from '../../../store/raw-database.js'
import { openConsole } from './admin.js'

const logIn = async (server, username, given = password) =>
  (await userAgent(server).open('/account/login')).submit({ username, password: given })

test('a lockout for wrong codes is shown, and both remedies lift it', async () => {
  const { server, open, send } = await openConsole({ accounts: { lockout: { attempts: 1 } } })
  await query(
    server.config.database,
    `insert into authenticators (user_id, sealed_key, last_step, created_at) values ('u-bo', 'unused', 0, 0)`,
  )
  for (const remedy of ['Lift the lockout', 'Set a password']) {
    await (await logIn(server, 'bo')).submit({ code: 'wrong-recovery-code' })
    const page = await open('/users/edit?id=u-bo')
    expect(page.words).toMatch(/bo Codes locked out until .*too many wrong authenticator or recovery codes/)
    expect((await send(page.links[remedy], { password })).words, remedy).toContain('bo Active')
  }
})

test('a user without a password is not said to have typed a wrong one', async () => {
  const { server, open } = await openConsole()
  const { id } = await server.instance.users.add({ username: 'cy' })
  await logIn(server, 'cy')
  expect(server.lastReason()).toBe('the user has no password')

  const page = await open(`/users/edit?id=${id}`)
  expect(page.words).toContain('cy No way to sign in')
  expect(page.links).toHaveProperty('Set a password')
  expect(page.links).not.toHaveProperty('Mail a reset link')
})

test('every other reason is found', async () => {
  const hosted = new Map([
    ['7', { id: '7', username: 'kim', disabled: true }],
    ['8', { id: '8', username: 'lee' }],
  ])
  const names = ['off', 'idle', 'broken', 'guarded', 'damaged', 'twin', 'other-twin', 'linked', 'mailed']
  const roles = { guarded: ['Guarded'], damaged: ['Damaged'] }
  const { server, api } = await startAdminApi({
    users: names.map((id) => ({ id, username: id, roles: roles[id], email: `${id}@example.com` })),
    roles: [{ name: 'Guarded', requireSecondFactor: true }],
    accounts: { lockout: { attempts: 1 }, emailCode: true },
    providers: [{ type: 'github', clientId: 'id', clientSecret: 'secret' }],
    userStore: { findById: (id) => hosted.get(id), findByName: () => undefined, verifyPassword: () => false },
    profile({ user }) {
      if (user.id === 'broken') throw new Error('the directory is down')
      return { active: user.id !== 'idle' }
    },
  })
  for (const id of hosted.keys()) await server.instance.users.find(id)
  hosted.delete('8')
  await server.instance.users.disable('off')
  await logIn(server, 'idle')
  for (const statement of [
    `update users set password_hash = 'set' where id not in ('linked', 'mailed')`,
    `update users set email_confirmed = 1 where id = 'mailed'`,
    `update users set normalized_email = 'twin@example.com' where id = 'other-twin'`,
    `insert into logins (provider, provider_key, user_id, refreshing_until, created_at) values ('github', '1', 'linked', 0, 0)`,
    `insert into definitions values ('roles', 'Damaged', '{')`,
  ])
    await query(server.config.database, statement)
  await api('POST /roles', { name: 'MakesTheRegistryReload' })

  for (const [id, reasons] of Object.entries({
    off: ['disabled'],
    idle: ['inactive', 'passwordLockout'],
    broken: ['profileHookFails'],
    guarded: ['secondFactorNotSetUp'],
    damaged: ['unreadableRole'],
    twin: ['sharedEmail'],
    linked: ['noPassword'],
    mailed: ['noPassword'],
    7: ['disabledInUserStore'],
    8: ['missingFromUserStore'],
  })) {
    const { items } = (await api(`GET /users/${id}/sign-in-problems`)).body
    expect
      .soft(
        items.map(({ reason }) => reason),
        id,
      )
      .toEqual(reasons)
  }
})

test('a changed address loses its tick, and can be ticked again', async () => {
  const { server, send } = await openConsole()
  const { id } = await server.instance.users.add({
    username: 'cy',
    email: 'cy@example.com',
    emailConfirmed: true,
  })
  const isConfirmed = async () => (await server.instance.users.find(id)).emailConfirmed

  await send(`/users/edit?id=${id}`, { email: 'Cy@example.com' })
  expect(await isConfirmed()).toBe(true)
  const saved = await send(`/users/edit?id=${id}`, { email: 'cy@north.example' })
  expect(saved.words).toContain('The new address is not confirmed.')
  expect(await isConfirmed()).toBe(false)
  await saved.send({ emailConfirmed: 'yes' })
  expect(await isConfirmed()).toBe(true)
})

test('a comma separates roles, unless a known role has it in its name', async () => {
  const { server, open, send } = await openConsole()
  const held = 'CN=Staff,DC=north'
  await server.instance.users.grantRole('bo', held)
  await send('/users/edit?id=u-bo', { roles: [held, 'Editor,Viewer, Clerk,'] })
  expect((await server.instance.users.find('bo')).roles).toEqual([held, 'Clerk', 'Editor', 'Viewer'])

  await send('/invitations/new', { email: 'cy@example.com', roles: 'Editor,Viewer' })
  expect((await open('/invitations')).words).toContain('Editor Viewer')
})

test('an admin is asked before they drop their own role', async () => {
  const { server, send } = await openConsole()
  await server.instance.users.grantRole('ada', 'postern.admin')
  const asked = await send('/users/edit?id=u-root', { roles: 'Editor' })
  expect(asked.errors.dropOwnRole).toContain('your own role')
  expect((await server.instance.users.find('root')).roles).toEqual(['postern.admin'])

  expect((await asked.send({ dropOwnRole: 'yes' })).url.pathname).toBe('/account')
  expect((await server.instance.users.find('root')).roles).toEqual(['Editor'])
})
