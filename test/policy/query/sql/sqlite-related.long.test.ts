import { afterAll, test } from 'vitest'
import { expectRelatedAgreement } from '../related-agreement.js'
import { fields, openTasks } from './sqlite-tasks.js'

const { sqlite, records, forms } = await openTasks()
afterAll(() => sqlite.close())

test.for(Object.keys(forms))('%s gives exactly the records that can allows', (form) =>
  expectRelatedAgreement(records, forms[form], fields),
)
