"""DOP853. Stage j is k[128 j:], and its kernel's return value is values[j].

Written by `python -m codegen`. Do not edit.
"""

from lowthrust_nog._native.compiler import helper
from lowthrust_nog._native.lanes import combine, load, store
from lowthrust_nog._native.pointers import call, shift


@helper
def step(rates, parameters, smooth, width, h, y, k, values, trial, errors):
    """One step from y into `trial`, with error estimates of orders 5 and 3 per unit step."""
    for i in range(0, width, 8):
        store(trial, i, combine((1.0, h), (load(y, i), combine((0.05260015195876773,), (load(k, 0 + i),)))))
    values[1] = call(rates, trial, parameters, shift(k, 128), width > 16, smooth)
    for i in range(0, width, 8):
        store(trial, i, combine((1.0, h), (load(y, i), combine((0.0197250569845379, 0.0591751709536137,), (load(k, 0 + i), load(k, 128 + i),)))))
    values[2] = call(rates, trial, parameters, shift(k, 256), width > 16, smooth)
    for i in range(0, width, 8):
        store(trial, i, combine((1.0, h), (load(y, i), combine((0.02958758547680685, 0.08876275643042054,), (load(k, 0 + i), load(k, 256 + i),)))))
    values[3] = call(rates, trial, parameters, shift(k, 384), width > 16, smooth)
    for i in range(0, width, 8):
        store(trial, i, combine((1.0, h), (load(y, i), combine((0.2413651341592667, -0.8845494793282861, 0.924834003261792,), (load(k, 0 + i), load(k, 256 + i), load(k, 384 + i),)))))
    values[4] = call(rates, trial, parameters, shift(k, 512), width > 16, smooth)
    for i in range(0, width, 8):
        store(trial, i, combine((1.0, h), (load(y, i), combine((0.037037037037037035, 0.17082860872947386, 0.12546768756682242,), (load(k, 0 + i), load(k, 384 + i), load(k, 512 + i),)))))
    values[5] = call(rates, trial, parameters, shift(k, 640), width > 16, smooth)
    for i in range(0, width, 8):
        store(trial, i, combine((1.0, h), (load(y, i), combine((0.037109375, 0.17025221101954405, 0.06021653898045596, -0.017578125,), (load(k, 0 + i), load(k, 384 + i), load(k, 512 + i), load(k, 640 + i),)))))
    values[6] = call(rates, trial, parameters, shift(k, 768), width > 16, smooth)
    for i in range(0, width, 8):
        store(trial, i, combine((1.0, h), (load(y, i), combine((0.03709200011850479, 0.17038392571223998, 0.10726203044637328, -0.015319437748624402, 0.008273789163814023,), (load(k, 0 + i), load(k, 384 + i), load(k, 512 + i), load(k, 640 + i), load(k, 768 + i),)))))
    values[7] = call(rates, trial, parameters, shift(k, 896), width > 16, smooth)
    for i in range(0, width, 8):
        store(trial, i, combine((1.0, h), (load(y, i), combine((0.6241109587160757, -3.3608926294469414, -0.868219346841726, 27.59209969944671, 20.154067550477894, -43.48988418106996,), (load(k, 0 + i), load(k, 384 + i), load(k, 512 + i), load(k, 640 + i), load(k, 768 + i), load(k, 896 + i),)))))
    values[8] = call(rates, trial, parameters, shift(k, 1024), width > 16, smooth)
    for i in range(0, width, 8):
        store(trial, i, combine((1.0, h), (load(y, i), combine((0.47766253643826434, -2.4881146199716677, -0.590290826836843, 21.230051448181193, 15.279233632882423, -33.28821096898486, -0.020331201708508627,), (load(k, 0 + i), load(k, 384 + i), load(k, 512 + i), load(k, 640 + i), load(k, 768 + i), load(k, 896 + i), load(k, 1024 + i),)))))
    values[9] = call(rates, trial, parameters, shift(k, 1152), width > 16, smooth)
    for i in range(0, width, 8):
        store(trial, i, combine((1.0, h), (load(y, i), combine((-0.9371424300859873, 5.186372428844064, 1.0914373489967295, -8.149787010746927, -18.52006565999696, 22.739487099350505, 2.4936055526796523, -3.0467644718982196,), (load(k, 0 + i), load(k, 384 + i), load(k, 512 + i), load(k, 640 + i), load(k, 768 + i), load(k, 896 + i), load(k, 1024 + i), load(k, 1152 + i),)))))
    values[10] = call(rates, trial, parameters, shift(k, 1280), width > 16, smooth)
    for i in range(0, width, 8):
        store(trial, i, combine((1.0, h), (load(y, i), combine((2.273310147516538, -10.53449546673725, -2.0008720582248625, -17.9589318631188, 27.94888452941996, -2.8589982771350235, -8.87285693353063, 12.360567175794303, 0.6433927460157636,), (load(k, 0 + i), load(k, 384 + i), load(k, 512 + i), load(k, 640 + i), load(k, 768 + i), load(k, 896 + i), load(k, 1024 + i), load(k, 1152 + i), load(k, 1280 + i),)))))
    values[11] = call(rates, trial, parameters, shift(k, 1408), width > 16, smooth)
    for i in range(0, width, 8):
        store(trial, i, combine((1.0, h), (load(y, i), combine((0.054293734116568765, 4.450312892752409, 1.8915178993145003, -5.801203960010585, 0.3111643669578199, -0.1521609496625161, 0.20136540080403034, 0.04471061572777259,), (load(k, 0 + i), load(k, 640 + i), load(k, 768 + i), load(k, 896 + i), load(k, 1024 + i), load(k, 1152 + i), load(k, 1280 + i), load(k, 1408 + i),)))))
    values[12] = call(rates, trial, parameters, shift(k, 1536), width > 16, smooth)
    for i in range(0, 16, 8):
        store(errors, i, combine((0.01312004499419488, -1.2251564463762044, -0.4957589496572502, 1.6643771824549864, -0.35032884874997366, 0.3341791187130175, 0.08192320648511571, -0.022355307863886294,), (load(k, 0 + i), load(k, 640 + i), load(k, 768 + i), load(k, 896 + i), load(k, 1024 + i), load(k, 1152 + i), load(k, 1280 + i), load(k, 1408 + i),)))
        store(errors, 16 + i, combine((-0.18980075407240762, 4.450312892752409, 1.8915178993145003, -5.801203960010585, -0.4226823213237919, -0.1521609496625161, 0.20136540080403034, 0.02265179219836082,), (load(k, 0 + i), load(k, 640 + i), load(k, 768 + i), load(k, 896 + i), load(k, 1024 + i), load(k, 1152 + i), load(k, 1280 + i), load(k, 1408 + i),)))


@helper
def interpolant(rates, parameters, smooth, width, h, y, k, values, out):
    """The 8 rows of coefficients of the last step's interpolant."""
    for i in range(0, width, 8):
        store(out, i, combine((1.0, h), (load(y, i), combine((0.056167502283047954, 0.25350021021662483, -0.2462390374708025, -0.12419142326381637, 0.15329179827876568, 0.00820105229563469, 0.007567897660545699, -0.008298,), (load(k, 0 + i), load(k, 768 + i), load(k, 896 + i), load(k, 1024 + i), load(k, 1152 + i), load(k, 1280 + i), load(k, 1408 + i), load(k, 1536 + i),)))))
    values[13] = call(rates, out, parameters, shift(k, 1664), width > 16, smooth)
    for i in range(0, width, 8):
        store(out, i, combine((1.0, h), (load(y, i), combine((0.03183464816350214, 0.028300909672366776, 0.053541988307438566, -0.05492374857139099, -0.00010834732869724932, 0.0003825710908356584, -0.00034046500868740456, 0.1413124436746325,), (load(k, 0 + i), load(k, 640 + i), load(k, 768 + i), load(k, 896 + i), load(k, 1280 + i), load(k, 1408 + i), load(k, 1536 + i), load(k, 1664 + i),)))))
    values[14] = call(rates, out, parameters, shift(k, 1792), width > 16, smooth)
    for i in range(0, width, 8):
        store(out, i, combine((1.0, h), (load(y, i), combine((-0.42889630158379194, -4.697621415361164, 7.683421196062599, 4.06898981839711, 0.3567271874552811, -0.0013990241651590145, 2.9475147891527724, -9.15095847217987,), (load(k, 0 + i), load(k, 640 + i), load(k, 768 + i), load(k, 896 + i), load(k, 1024 + i), load(k, 1536 + i), load(k, 1664 + i), load(k, 1792 + i),)))))
    values[15] = call(rates, out, parameters, shift(k, 1920), width > 16, smooth)
    for i in range(0, width, 8):
        store(out, i, load(y, i))
        store(out, 1 * width + i, combine((h,), (combine((0.054293734116568765, 4.450312892752409, 1.8915178993145003, -5.801203960010585, 0.3111643669578199, -0.1521609496625161, 0.20136540080403034, 0.04471061572777259,), (load(k, 0 + i), load(k, 640 + i), load(k, 768 + i), load(k, 896 + i), load(k, 1024 + i), load(k, 1152 + i), load(k, 1280 + i), load(k, 1408 + i),)),)))
        store(out, 2 * width + i, combine((h,), (combine((0.9457062658834312, -4.450312892752409, -1.8915178993145003, 5.801203960010585, -0.3111643669578199, 0.1521609496625161, -0.20136540080403034, -0.04471061572777259,), (load(k, 0 + i), load(k, 640 + i), load(k, 768 + i), load(k, 896 + i), load(k, 1024 + i), load(k, 1152 + i), load(k, 1280 + i), load(k, 1408 + i),)),)))
        store(out, 3 * width + i, combine((h,), (combine((-0.8914125317668624, 8.900625785504818, 3.7830357986290006, -11.60240792002117, 0.6223287339156398, -0.3043218993250322, 0.4027308016080607, 0.08942123145554517, -1.0,), (load(k, 0 + i), load(k, 640 + i), load(k, 768 + i), load(k, 896 + i), load(k, 1024 + i), load(k, 1152 + i), load(k, 1280 + i), load(k, 1408 + i), load(k, 1536 + i),)),)))
        store(out, 4 * width + i, combine((h,), (combine((-8.428938276109013, 0.5667149535193777, -3.0689499459498917, 2.38466765651207, 2.117034582445028, -0.871391583777973, 2.2404374302607883, 0.6315787787694688, -0.08899033645133331, 18.148505520854727, -9.194632392478356, -4.436036387594894,), (load(k, 0 + i), load(k, 640 + i), load(k, 768 + i), load(k, 896 + i), load(k, 1024 + i), load(k, 1152 + i), load(k, 1280 + i), load(k, 1408 + i), load(k, 1536 + i), load(k, 1664 + i), load(k, 1792 + i), load(k, 1920 + i),)),)))
        store(out, 5 * width + i, combine((h,), (combine((10.427508642579134, 242.28349177525817, 165.20045171727028, -374.5467547226902, -22.113666853125306, 7.733432668472264, -30.674084731089398, -9.332130526430229, 15.697238121770845, -31.139403219565178, -9.35292435884448, 35.81684148639408,), (load(k, 0 + i), load(k, 640 + i), load(k, 768 + i), load(k, 896 + i), load(k, 1024 + i), load(k, 1152 + i), load(k, 1280 + i), load(k, 1408 + i), load(k, 1536 + i), load(k, 1664 + i), load(k, 1792 + i), load(k, 1920 + i),)),)))
        store(out, 6 * width + i, combine((h,), (combine((19.985053242002433, -387.0373087493518, -189.17813819516758, 527.8081592054236, -11.57390253995963, 6.8812326946963, -1.0006050966910838, 0.7777137798053443, -2.778205752353508, -60.19669523126412, 84.32040550667716, 11.99229113618279,), (load(k, 0 + i), load(k, 640 + i), load(k, 768 + i), load(k, 896 + i), load(k, 1024 + i), load(k, 1152 + i), load(k, 1280 + i), load(k, 1408 + i), load(k, 1536 + i), load(k, 1664 + i), load(k, 1792 + i), load(k, 1920 + i),)),)))
        store(out, 7 * width + i, combine((h,), (combine((-25.69393346270375, -154.18974869023643, -231.5293791760455, 357.6391179106141, 93.40532418362432, -37.45832313645163, 104.0996495089623, 29.8402934266605, -43.53345659001114, 96.32455395918828, -39.17726167561544, -149.72683625798564,), (load(k, 0 + i), load(k, 640 + i), load(k, 768 + i), load(k, 896 + i), load(k, 1024 + i), load(k, 1152 + i), load(k, 1280 + i), load(k, 1408 + i), load(k, 1536 + i), load(k, 1664 + i), load(k, 1792 + i), load(k, 1920 + i),)),)))
