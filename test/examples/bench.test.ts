import { join } from 'node:path'
import { expect, test } from 'vitest'
import { svgChart, textChart } from '../../bench/harness/chart.js'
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
  [130, { atMostTimesPeer: 1.3 }, 'met'],
  [131, { atMostTimesPeer: 1.3 }, 'MISSED'],
  [129, { under: 130 }, 'met'],
  [130, { under: 130 }, 'MISSED'],
  [undefined, { under: 130 }, 'not measured'],
])('%s beside 100 with the target %j is %s', (postern, target, verdict) => {
  const printed = table([{ work: 'work', unit: 'MB', postern, peer: { name: 'peer', value: 100 }, target }])
  expect(printed.split('|').at(-2).trim()).toBe(verdict)
})

test('a bar passes the line only where its target is met, whichever way is better', () => {
  const row = (work, postern, target) => ({
    work,
    unit: 'ms',
    postern,
    peer: { name: 'peer', value: 100 },
    target,
  })
  const rows = [row('fast', 300, { timesPeer: 2 }), row('slow', 300, { atMostTimesPeer: 2 }), row('free', 1)]
  const [, ...bars] = textChart(rows).split('\n')
  expect(bars.map((bar) => bar.includes('│█'))).toEqual([true, false])
  expect([...svgChart(rows).matchAll(/width="(\d+)" height="17"/g)].map(([, width]) => width)).toEqual([
    '225',
    '100',
  ])
})

test('an unknown comparison is answered with the known ones', async () => {
  expect(await bench(['nope'])).toMatchObject({ code: 2, stderr: expect.stringContaining('start-up') })
})

test.each([['--quick'], ['start-up']])('figures are not published from a run with %s', async (argument) => {
  const result = await bench(['--publish', argument])
  expect(result).toMatchObject({ code: 2, stderr: expect.stringContaining('one whole run') })
})

test('without wrk, the benchmark says how to get it', async () => {
  const result = await bench(['client-credentials-es256'], { PATH: folderWith() })
  expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining('apt install wrk') })
})
