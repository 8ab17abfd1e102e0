export const handoff = {
  title: 'Weiter zur App',
  offer: 'Dieser Link meldet Sie als {user} an. Fahren Sie nur fort, wenn Sie das sind.',
  endsSession: 'Sie werden dabei als {user} abgemeldet.',
  submit: 'Weiter',
  stay: 'Wie bisher angemeldet bleiben',
}
