import { allow, listRoutes } from 'postern/express'
import { anyOf, filter, owner, role, toSql } from 'postern/policy'
import { expect, test } from 'vitest'
import { openSqlite } from '../../examples/kit/sqlite.js'
import { signInTo, startWebApp } from '../examples/web-app.js'
import { password } from '../support/server.js'
import { userAgent } from '../support/user-agent.js'

const readTicket = anyOf(owner('authorId'), role('Admin'))

async function startHelpDesk() {
  // The company's own directory, which the identity server asks for each user's roles.
  const roles = new Map([['bo', ['Admin']]])
  const { app, url, server, login } = await startWebApp(
    {
      users: ['ada', 'bo'].map((username) => ({ id: username, username, password })),
      profile: ({ user }) => ({ claims: { role: roles.get(user.id) ?? null } }),
    },
    { public: ['GET /'] },
  )

  const db = await openSqlite(':memory:')
  db.exec(`create table tickets (id integer primary key, authorId text);
    insert into tickets values (1, 'ada'), (2, 'bo'), (3, 'ada'), (4, null)`)
  const load = (req) => db.prepare('select * from tickets where id = ?').get(req.params.id)
  const readable = allow(readTicket, { load, hide: true })

  app.get('/', (_req, res) => res.send('Help desk'))
  app.get('/tickets/:id', readable, (req, res) => res.json(readable.recordOf(req)))
  app.get('/tickets', (req, res) => {
    const { sql, params } = toSql(filter(req.principal, readTicket), { dialect: 'sqlite' })
    res.json(db.prepare(`select id from tickets where ${sql} order by id`).all(...params))
  })

  return { app, url, login, roles, clock: server.clock, signIn: (name) => signInTo(url, server.issuer, name) }
}

const listOf = async (browser) => JSON.parse((await browser.open('/tickets')).text).map(({ id }) => id)

test('everything needs sign-in unless it is marked public', async () => {
  const { app, url } = await startHelpDesk()
  const stranger = userAgent({ url })
  expect((await stranger.open('/')).text).toBe('Help desk')
  for (const path of ['/tickets', '/tickets/1', '/tickets/99']) {
    expect((await stranger.open(path, { headers: { accept: 'text/html' } })).location).toContain(
      '/connect/authorize',
    )
    expect((await stranger.open(path)).status).toBe(401)
  }
  expect(listRoutes(app).filter((route) => route.public)).toMatchObject([{ method: 'GET', path: '/' }])
})

test('a user lists and opens only their own tickets, and an admin all', async () => {
  const { signIn } = await startHelpDesk()
  const [ada, bo] = [await signIn('ada'), await signIn('bo')]
  const opening = (browser) =>
    Promise.all([1, 2, 3, 4, 99].map(async (id) => (await browser.open(`/tickets/${id}`)).status))

  expect(await listOf(ada)).toEqual([1, 3])
  expect(await opening(ada)).toEqual([200, 404, 200, 404, 404])
  expect((await ada.open('/tickets/2')).text).toBe((await ada.open('/tickets/99')).text)

  expect(await listOf(bo)).toEqual([1, 2, 3, 4])
  expect(await opening(bo)).toEqual([200, 200, 200, 200, 404])
})

test('a changed role counts within five minutes, or at once if the app asks, with no new sign-in', async () => {
  const { signIn, roles, clock, login } = await startHelpDesk()
  const ada = await signIn('ada')

  roles.set('ada', ['Admin'])
  expect(await listOf(ada)).toEqual([1, 3])
  await login.renewClaims('ada')
  expect(await listOf(ada)).toEqual([1, 2, 3, 4])

  roles.delete('ada')
  clock.advance(300)
  await expect.poll(() => listOf(ada)).toEqual([1, 3])
  expect((await ada.open('/tickets/2')).status).toBe(404)
})
