// The workers.

const someWorkers = pager($('more-workers'));

function showWorkers() {
  const { coordinator, workers, shut_out, idle_advice } = state.summary;
  const threads = workers.reduce((sum, worker) => sum + worker.threads, 0);
  const crew = `${counted(workers.length, 'worker')} with ${counted(threads, 'thread')}`;
  put($('standing'), coordinator && isCurrent() ? `coordinator ${coordinator} · ${crew}` : '');
  const none = !coordinator ? `none, since no coordinator ${saved ? 'was' : 'is'} running`
    : isCurrent() ? 'none. To add one, run `worker --access-file FILE`.' : 'none';
  const then = isCurrent() ? '' : saved ? ', when this was saved' : ', when last seen';
  say($('threads'), workers.length > 0 ? crew + then : none);
  put($('idle'), idle_advice ?? '');
  $('idle').hidden = !idle_advice;
  list($('shut-out'), shut_out, () => element('li'), (item, { name, since, reason }) =>
    put(item, `${name} was shut out at ${utc(since)}, because ${reason}`));
  $('crew').hidden = workers.length === 0;
  list($('workers'), someWorkers(workers), () => tableRow($('workers')), (row, worker) =>
    [worker.name, worker.threads, worker.backend, whole(worker.batches_done), worker.leases]
      .forEach((text, index) => put(row.cells[index], text)));
}

