import { BasePipeline, processPipe, type InputOf } from '@pipeloom/class-pipeline';
import { expectTypeOf } from 'vitest';

class Long extends BasePipeline {
  // prettier-ignore
  static pipeline = [
    'p0', 'p1', 'p2', 'p3', 'p4', 'p5', 'p6', 'p7', 'p8', 'p9',
    'p10', 'p11', 'p12', 'p13', 'p14', 'p15', 'p16', 'p17', 'p18', 'p19',
    'p20', 'p21', 'p22', 'p23', 'p24', 'p25', 'p26', 'p27', 'p28', 'p29',
  ] as const;

  static p0 = processPipe(({ n0 }: { n0: number }) => ({ n1: n0 + 1 }));
  @processPipe
  static p1({ n1, a1 }: { n1: number; a1: number }) {
    return { n2: n1 + a1 };
  }
  static p2 = processPipe(({ n2 }: { n2: number }) => ({ n3: n2 + 1 }));
  @processPipe
  static p3({ n3, a0 }: { n3: number; a0: number }) {
    return { n4: n3 + a0 };
  }
  static p4 = processPipe(({ n4 }: { n4: number }) => ({ n5: n4 + 1 }));
  @processPipe
  static p5({ n5, a2 }: { n5: number; a2: number }) {
    return { n6: n5 + a2 };
  }
  static p6 = processPipe(({ n6 }: { n6: number }) => ({ n7: n6 + 1 }));
  @processPipe
  static p7({ n7, a1 }: { n7: number; a1: number }) {
    return { n8: n7 + a1 };
  }
  static p8 = processPipe(({ n8 }: { n8: number }) => ({ n9: n8 + 1 }));
  @processPipe
  static p9({ n9, a0 }: { n9: number; a0: number }) {
    return { n10: n9 + a0 };
  }
  static p10 = processPipe(({ n10 }: { n10: number }) => ({ n11: n10 + 1 }));
  @processPipe
  static p11({ n11, a2 }: { n11: number; a2: number }) {
    return { n12: n11 + a2 };
  }
  static p12 = processPipe(({ n12 }: { n12: number }) => ({ n13: n12 + 1 }));
  @processPipe
  static p13({ n13, a1 }: { n13: number; a1: number }) {
    return { n14: n13 + a1 };
  }
  static p14 = processPipe(({ n14 }: { n14: number }) => ({ n15: n14 + 1 }));
  @processPipe
  static p15({ n15, a0 }: { n15: number; a0: number }) {
    return { n16: n15 + a0 };
  }
  static p16 = processPipe(({ n16 }: { n16: number }) => ({ n17: n16 + 1 }));
  @processPipe
  static p17({ n17, a2 }: { n17: number; a2: number }) {
    return { n18: n17 + a2 };
  }
  static p18 = processPipe(({ n18 }: { n18: number }) => ({ n19: n18 + 1 }));
  @processPipe
  static p19({ n19, a1 }: { n19: number; a1: number }) {
    return { n20: n19 + a1 };
  }
  static p20 = processPipe(({ n20 }: { n20: number }) => ({ n21: n20 + 1 }));
  @processPipe
  static p21({ n21, a0 }: { n21: number; a0: number }) {
    return { n22: n21 + a0 };
  }
  static p22 = processPipe(({ n22 }: { n22: number }) => ({ n23: n22 + 1 }));
  @processPipe
  static p23({ n23, a2 }: { n23: number; a2: number }) {
    return { n24: n23 + a2 };
  }
  static p24 = processPipe(({ n24 }: { n24: number }) => ({ n25: n24 + 1 }));
  @processPipe
  static p25({ n25, a1 }: { n25: number; a1: number }) {
    return { n26: n25 + a1 };
  }
  static p26 = processPipe(({ n26 }: { n26: number }) => ({ n27: n26 + 1 }));
  @processPipe
  static p27({ n27, a0 }: { n27: number; a0: number }) {
    return { n28: n27 + a0 };
  }
  static p28 = processPipe(({ n28 }: { n28: number }) => ({ n29: n28 + 1 }));
  static p29 = processPipe((n: number) => n.toFixed(), { inputs: 'n29', outputs: 'n30' });
}

expectTypeOf<InputOf<typeof Long>>().toEqualTypeOf<{ n0: number; a0: number; a1: number; a2: number }>();
const result = Long.runSync({ n0: 0, a0: 0, a1: 1, a2: 2 });
expectTypeOf(result.n1).toEqualTypeOf<number>();
expectTypeOf(result.n30).toEqualTypeOf<string>();
// @ts-expect-error No pipe makes it.
void result.n31;
