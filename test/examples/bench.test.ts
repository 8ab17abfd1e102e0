import { join } from 'node:path'
import { expect, test } from 'vitest'
import { interleave } from '../../bench/harness/rounds.js'
import { table } from '../../bench/harness/table.js'
import { folderWith, projectRoot, start } from '../support/cli.js'

const bench = (args, env) =>
  start(process.execPath, [join(projectRoot, 'build/bench/run.js'), ...args], { env }).ended

test('sides are warmed until they stop improving, take turns, and are given their median', async () => {
  const order = []
  const side = (name, rates) => async () => order.push(name) && rates.shift()
  const sides = [side('a', [10, 20, 20, 20, 5, 90, 21]), side('b', [10, 10, 10, 9, 11, 10])]
  expect(await interleave(sides, { rounds: 3, roundSeconds: 1, mostWarmUps: 9 })).toEqual([21, 10])
  expect(order.join('')).toBe('aaaabbb' + 'abbaab')
})

test.each([
  [140, { timesPeer: 1.4 }, 'met'],
  [139, { timesPeer: 1.4 }, 'MISSED'],
  [129, { under: 130 }, 'met'],
  [130, { under: 130 }, 'MISSED'],
  [undefined, { under: 130 }, 'not measured'],
])('%s beside 100 with the target %j is %s', (postern, target, verdict) => {
  const printed = table([{ work: 'work', unit: 'MB', postern, peer: { name: 'peer', value: 100 }, target }])
  expect(printed.split('|').at(-2).trim()).toBe(verdict)
})

test('an unknown comparison is answered with the known ones', async () => {
  expect(await bench(['nope'])).toMatchObject({ code: 2, stderr: expect.stringContaining('start-up') })
})

test('without wrk, the benchmark says how to get it', async () => {
  const result = await bench(['client-credentials-es256'], { PATH: folderWith() })
  expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining('apt install wrk') })
})
