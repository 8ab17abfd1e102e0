import { expect, onTestFinished, test } from 'vitest'
import { app, multiplySessions, noticeBoard, sidsAt, signedIn } from '../server/oauth/logout/apps.js'
import { query } from '../server/store/raw-database.js'
import { adminConfig, overwrite, startAdminApi, usersWithPasswords } from '../support/admin-api.js'
import { refresh, userTokens } from '../support/oauth.js'
import { startPostgres } from '../support/postgres.js'
import { clockAhead } from './nodes.js'

const SESSIONS = 5000

async function timed(work) {
  const startedAt = performance.now()
  await work()
  return performance.now() - startedAt
}

async function postgres() {
  const cluster = await startPostgres()
  onTestFinished(() => cluster.stop())
  return { database: cluster.url }
}

test.each([
  ['SQLite', () => ({})],
  ['PostgreSQL', postgres],
])(
  'on %s, disabling a user with 5,000 sessions stalls neither the admin nor a bystander',
  async (name, database) => {
    const board = await noticeBoard()
    const clients = [app('web', { backChannelLogoutUri: board.backChannelLogoutUri }), adminConfig.clients[2]]
    const config = { users: usersWithPasswords, clients, ...(await database()) }
    const { server, api } = await startAdminApi(config, { clock: clockAhead(0) })
    await signedIn(server)
    await multiplySessions(server, SESSIONS - 1)

    let tokens = await userTokens(server, 'root')
    const bystander = () => timed(async () => (tokens = await refresh(server, tokens)))
    const edit = (change) =>
      timed(async () => expect((await api('PATCH /users/u-ada', change, overwrite)).status).toBe(200))
    async function limitFor(request) {
      const times = []
      for (let n = 0; n < 21; n++) times.push(await request())
      return Math.max(300, 10 * times.sort((one, other) => one - other)[10])
    }
    const limits = { edit: await limitFor(() => edit({})), bystander: await limitFor(bystander) }

    const startedAt = performance.now()
    const disabling = edit({ disabled: true })
    const waits = []
    while (board.notices.length < SESSIONS && performance.now() - startedAt < 120_000)
      waits.push(await bystander())
    const measured = {
      edit: await disabling,
      bystander: Math.max(...waits),
      allTold: performance.now() - startedAt,
    }
    console.log(name, measured)

    expect(new Set(sidsAt(board)).size).toBe(SESSIONS)
    expect(await query(server.config.database, "select id from sessions where user_id = 'u-ada'")).toEqual([])
    expect(measured.edit).toBeLessThan(limits.edit)
    expect(measured.bystander).toBeLessThan(limits.bystander)
  },
)
