import { expect } from 'chai';
import fc from 'fast-check';
import { Courier } from '../../../dist/io/tasks/courier.js';
import {
  ASKED,
  claim,
  createMailboxes,
  REQUESTS,
  SERVED,
  slotAt,
  SLOTS,
} from '../../../dist/io/tasks/mailbox.js';
import { expectExactBuild } from '../../support/builds.js';
import { forAll, tiny, useFolder } from '../../support/jobs.js';
import { anyText } from '../../support/texts.js';

describe('the courier', () => {
  const at = useFolder();

  function buildWithTinyBuffers() {
    const texts = anyText(3000).filter(({ text }) => text.length > 300);
    const tunings = fc
      .constantFrom(3000, 1e9)
      .map((checkpointBytes) => tiny({ inline: false, checkpointBytes }));
    return forAll([texts, tunings, fc.boolean()], 8, async (text, tuning, lcp) => {
      await expectExactBuild(at, text, { blockSize: 200, threads: 2, lcp, bwt: true, tuning });
    });
  }

  it('carries the frames and outputs of whole builds, with tiny buffers', buildWithTinyBuffers);

  it('does so where the budget leaves nothing for the page cache', async () => {
    process.env.SLURM_MEM_PER_NODE = '128';
    await buildWithTinyBuffers().finally(() => delete process.env.SLURM_MEM_PER_NODE);
  });

  describe('with frames on order', () => {
    let courier, requests, counts, io;
    const frame = (offset, ahead = 8) => {
      return {
        lane: { shape: { name: 'v', partBytes: 2 ** 41 }, index: 0 },
        offset,
        payload: 64,
        bytes: 40,
        ahead,
      };
    };

    beforeEach(() => {
      const [mailbox] = createMailboxes();
      const numbers = new Float64Array(mailbox.ring);
      counts = new Int32Array(mailbox.ring);
      // No thread serves this mailbox, so no request may wait.
      counts[SERVED] = SLOTS;
      io = { handedOver: 0, ioKernel: { copy() {} } };
      courier = new Courier(io, mailbox);
      requests = () =>
        Array.from({ length: counts[ASKED] }, (_, ticket) => {
          const [, request, offset, , bytes] = numbers.subarray(slotAt(ticket) / 8);
          return request === REQUESTS.advise ? `advise ${offset}+${bytes}` : `read ${offset}`;
        });
    });

    it('reads at once without a delay', () => {
      const order = frame(100);
      courier.orderFrame(order, 0);
      expect(courier.delivers(order)).to.equal(true);
      expect(requests()).to.deep.equal(['read 100']);
    });

    it('takes back a read that has not begun, and no other', () => {
      counts[SERVED] = 0;
      const orders = [frame(100), frame(200), frame(300)];
      for (const order of orders) courier.orderFrame(order, 0);
      expect(courier.delivers(orders[1])).to.equal(false);
      expect(io.handedOver).to.equal(80);
      expect([0, 1, 2].map((request) => claim(counts, slotAt(request)))).to.deep.equal([true, false, true]);
    });

    it('does not take back a later request that has the slot of a finished read', () => {
      counts[SERVED] = 1;
      const orders = Array.from({ length: SLOTS + 1 }, (_, i) => frame(100 * i));
      for (const order of orders) courier.orderFrame(order, 0);
      expect(courier.delivers(orders[0])).to.equal(true);
      expect(claim(counts, slotAt(SLOTS))).to.equal(true);
    });

    it('leaves frames to their writer while most parcels are full', () => {
      counts[SERVED] = 0;
      let sent = 0;
      while (courier.keepsUp) courier.sendFrame(frame(0).lane, 100 * sent++, 64, 40);
      expect(sent).to.equal(6);
      counts[SERVED] = 1;
      expect(courier.keepsUp).to.equal(true);
    });

    it('advises the system of each whole transfer, and reads it after the delay', () => {
      for (const order of [frame(100), frame(200, -8), frame(300, 0), frame(2 ** 40)])
        courier.orderFrame(order, 2);
      expect(requests()).to.deep.equal([
        ...['advise 100+64', 'advise 192+64', 'advise 300+56', 'read 100'],
        ...[`advise ${2 ** 40}+64`, 'read 200'],
      ]);
    });

    it('leaves a frame that is wanted early to its reader, and has none left over at a checkpoint', () => {
      const orders = [frame(100), frame(200), frame(300)];
      for (const order of orders) courier.orderFrame(order, 3);
      expect(courier.delivers(orders[1])).to.equal(false);
      courier.waitForAll();
      expect(requests().slice(3)).to.deep.equal(['read 100', 'read 300']);
      expect(courier.delivers(orders[2])).to.equal(true);
    });
  });
});
