import { Field, Form } from './fields.js'
import type { Page } from './layout.js'

const problems = {
  unknown: 'That code is wrong, used or expired. Check it, or start again on your device.',
  throttled: 'There were too many wrong tries from your network. Try again in a minute.',
}

interface UserCodeForm {
  readonly action: string
  readonly csrf: string
  readonly userCode: string | undefined
  readonly problem: keyof typeof problems | undefined
}

export const userCodePage = ({ action, csrf, userCode, problem }: UserCodeForm): Page => ({
  title: 'Connect a device',
  content: (
    <>
      <p class="lead">Enter the code that your device shows.</p>
      <Form action={action} hidden={{ csrf }}>
        <Field
          name="userCode"
          label="Code"
          autocomplete="one-time-code"
          value={userCode}
          error={problem && problems[problem]}
          focused
        />
        <button type="submit">Continue</button>
      </Form>
    </>
  ),
})

export const deviceDecidedPage = (outcome: 'approved' | 'denied'): Page => ({
  title: outcome === 'approved' ? 'Your device is connected' : 'The device was not connected',
  content: <p class="lead">You can close this window.</p>,
})
