import { join } from 'node:path'
import { expect, test } from 'vitest'
import { z } from 'zod'
import { configSchema } from '../../../src/server/config/schema/settings.js'
import { folderWith } from '../../support/cli.js'
import { constantIn } from './comments.js'
import { keysOf } from './keys.js'
import { configReference } from './page.js'

const schema = z.object({ name: z.string(), items: z.array(z.object({ name: z.string() })) })

function keysWith(innerComment) {
  const folder = folderWith({
    'item.ts': `export const item = z.object({ ${innerComment}\n name: z.string() })`,
    'outer.ts': `
      import { item } from './item.js'
      const outer = z.object({
        /** Names the whole. */
        name: z.string(),
        /**
         * Lists the
         * parts.
         */
        items: z.array(item),
      })`,
  })
  return keysOf(schema, constantIn(join(folder, 'outer.ts'), 'outer'))
}

test('a key is described by the doc comment where it is defined', () => {
  expect(keysWith('/** Names a part. */')).toMatchObject([
    { path: 'name', comment: 'Names the whole.' },
    { comment: 'Lists the parts.', keys: [{ path: 'items[].name', comment: 'Names a part.' }] },
  ])
})

test.each(['', '// A note.', '/* A note. */', '/** */'])(
  'a key with %j before it is an error, although another of its name has a doc comment',
  (comment) => {
    expect(() => keysWith(comment)).toThrow('items[].name has no doc comment')
  },
)

test('the reference describes every key that the config accepts', () => {
  const keys = new Set()
  const override = ({ jsonSchema }) => {
    for (const key of Object.keys(jsonSchema.properties ?? {})) keys.add(key)
  }
  z.toJSONSchema(configSchema, { io: 'input', unrepresentable: 'any', override })
  expect(keys).toContain('refreshTokenGrace')

  const reference = configReference()
  const isDescribed = (key) =>
    new RegExp(`^## ${key}\n\n[A-Z]|^\\| \`(?:\\S+\\.)?${key}\` \\|.*\\. \\|$`, 'm').test(reference)
  expect([...keys].filter((key) => !isDescribed(key))).toEqual([])
})
