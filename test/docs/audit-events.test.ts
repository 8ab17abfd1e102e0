import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { eventTypes } from '../../src/server/core/audit-event.js'
import { docCommentIn } from '../compatibility/doc-comments.js'

test('the doc comment of EventType describes every type of event', () => {
  const source = readFileSync(new URL('../../src/server/core/audit-event.ts', import.meta.url), 'utf8')
  const { text } = docCommentIn(source.slice(0, source.indexOf('export type EventType')))
  expect(eventTypes.filter((type) => !text.includes(`\`${type}\``))).toEqual([])
})
