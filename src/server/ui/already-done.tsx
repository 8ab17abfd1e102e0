import { view } from './view.js'

interface AlreadyDone {
  /** What the form did when it was first sent. */
  readonly outcome: string
  readonly continueUrl: string
}

export const alreadyDonePage = view('alreadyDone', ({ outcome, continueUrl }: AlreadyDone, { texts }) => ({
  title: texts.alreadyDone.title,
  content: (
    <>
      <p class="lead">
        {outcome} {texts.alreadyDone.notAgain}
      </p>
      <a class="button" href={continueUrl}>
        {texts.protocol.continue}
      </a>
    </>
  ),
}))
