import type { Entries } from '../protocol/params.js'
import { Form } from './fields.js'
import type { Page } from './layout.js'

/** OAuth 2.0 Form Post Response Mode §2. */
export const formPostPage = ({ url, fields }: { readonly url: string; readonly fields: Entries }): Page => ({
  title: 'Returning to the app',
  formLeavesSite: true,
  // For silent renewal in a hidden frame.
  framedBy: [url],
  script: 'document.forms[0].submit()',
  content: (
    <Form action={url} hidden={Object.fromEntries(fields)}>
      <button type="submit">Continue</button>
    </Form>
  ),
})
