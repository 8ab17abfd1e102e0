import { clientCredentials, createClient } from 'postern/client'
import { job } from '../contenders/job.js'
import { oldUser } from '../contenders/old-users.js'
import { cli, installPostern, service } from '../contenders/postern.js'
import { BenchError } from '../harness/bench-error.js'
import type { Comparison } from '../harness/comparison.js'
import { rateOf } from '../harness/loops.js'
import { interleave, type Measure } from '../harness/rounds.js'
import type { Workspace } from '../harness/workspace.js'
import { exportUsers, node } from './import-users.js'

const [few, many] = [1000, 100_000]
const scope = 'postern.admin'
const limit = 25

/** Each finds as many users in either table, so that only the looking differs. */
const searches = [
  { search: '', finds: limit },
  { search: 'a', finds: limit },
  { search: oldUser(500).email.slice(0, -4), finds: 1 },
  { search: 'nobody', finds: 0 },
  // These start no username or address, so only the index of words can answer them.
  { search: 'user', finds: limit },
  { search: 'example.com', finds: limit },
  { search: `example+${oldUser(500).username}`, finds: 1 },
  { search: 'user+nobody', finds: 0 },
]

async function searchingAmong(workspace: Workspace, count: number): Promise<Measure> {
  const clients = [{ ...service, allowedScopes: [scope] }]
  const { issuer, folder, start } = await installPostern(workspace, 'ES256', { clients })
  await node([cli, 'import', ...(await exportUsers(workspace.newFolder(), count))], folder)
  await start()

  const { clientId, clientSecret } = job
  const auth = clientCredentials({ authority: issuer, clientId, clientSecret, scope })
  const admin = createClient({ baseUrl: `${issuer}/admin/api`, auth })
  return rateOf([
    async () => {
      for (const { search, finds } of searches) {
        const answer = await admin.get<{ items: unknown[] }>(`/users?limit=${limit}&search=${search}`)
        if (!answer.ok || answer.body.items.length !== finds)
          throw new BenchError(`the search for "${search}" did not find ${finds} of ${count} users`)
      }
    },
  ])
}

/** Through the admin API, which searches with the same function as the console. */
export const userSearch: Comparison = async (workspace, effort) => {
  const sides = [await searchingAmong(workspace, many), await searchingAmong(workspace, few)]
  const [amongMany, amongFew] = (await interleave(sides, effort)).map((rate) => rate * searches.length)
  return [
    {
      work: `search among ${many.toLocaleString('en')} users`,
      unit: 'a second',
      postern: amongMany,
      peer: { name: `among ${few.toLocaleString('en')}`, value: amongFew },
      target: { timesPeer: 0.5 },
    },
  ]
}
