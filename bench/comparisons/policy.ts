import { createMongoAbility, type MongoAbility } from '@casl/ability'
import { anyOf, can, owner, type Principal, principalFrom, role } from 'postern/policy'
import { BenchError } from '../harness/bench-error.js'
import type { Comparison } from '../harness/comparison.js'
import { interleave, type Measure } from '../harness/rounds.js'

const editArticle = anyOf(role('Admin'), owner('authorId'))

/** CASL at its best: each user's ability is built beforehand, and told every record's type. */
function abilityOf({ roles, subject }: Principal): MongoAbility {
  const edit = { action: 'edit', subject: 'Article' }
  const rule = roles.includes('Admin') ? edit : { ...edit, conditions: { authorId: subject } }
  return createMongoAbility([rule], { detectSubjectType: () => 'Article' })
}

/** An admin, the owner and a stranger, in equal parts. */
const cases = Array.from({ length: 999 }, (_, index) => {
  const user = principalFrom({ sub: `user-${index}`, role: index % 3 === 0 ? ['Staff', 'Admin'] : ['Staff'] })
  const article = { id: index, authorId: `user-${index % 3 === 1 ? index : index + 1}` }
  return { user, ability: abilityOf(user), article, allowed: index % 3 !== 2 }
})

type Case = (typeof cases)[number]

function rateOf(name: string, decide: (given: Case) => boolean): Measure {
  return async (seconds) => {
    const start = performance.now()
    let decisions = 0
    while (performance.now() - start < seconds * 1000) {
      for (const given of cases) {
        if (decide(given) !== given.allowed) throw new BenchError(`${name} decided wrongly`)
      }
      decisions += cases.length
    }
    return (decisions * 1000) / (performance.now() - start)
  }
}

export const policyCan: Comparison = async (_workspace, effort) => {
  const sides = [
    rateOf('postern', ({ user, article }) => can(user, editArticle, article)),
    rateOf('CASL', ({ ability, article }) => ability.can('edit', article)),
  ]
  // With no network in it, a short round is already millions of decisions.
  const [postern, value] = await interleave(sides, { ...effort, roundSeconds: effort.roundSeconds / 2 })
  const work = 'can(): an admin, or the owner'
  return [{ work, unit: 'a second', postern, peer: { name: 'CASL', value }, target: { timesPeer: 2 } }]
}
