import os
P = dict(len=0.0, lf=1.0, l0=0.1, l1=0.5, t0=0.13, t1=0.008, e0=0.15, h0=0.03, h1=0.08, rm=0.1, rho=5.0, erho=5.0, pc=1.5, pv=0.3, pa=0.3, dim=0.3, bias=0.5, b0=1.0, b1=100.0, steps=8, margin=1e-3,
 floor=8, grace=2, slack=0.01, bf=60.0, fs=20, tol=2e-4, m0=0.5, m1=4, noise=0.05, rr=2.3, rounds=12, pop=8, explore=0.3, shrink=1.5, w=[2,4,2,2,1], full=0.6, mv=40, ms=0.04, x0=4, x1=7, pre=(1.0,2.0))
P.update(eval(f"dict({os.environ.get('TUNE', '')})"))
P.update(k0=2,k1=4,g0=.05,g1=.13,ge=.15,gm=20)
P.update(gm=5,acc=.05,rw=3,late=.9,half=13,w=[4,2,2,1],pk=3,full=.4,ms=.02)
P.update(rw=6)
P.update(k0=1,k1=4,gm=2,g0=.06,g1=.2,acc=.15)
P.update(lf0=.6,lf1=1.2,dd=1,join=0)
P.update(dd=0,lf0=.85,lf1=1.05,mv=2,share=1)
P.update(tried=1,share=.1,explore=.15)
P.update(half=18,shrink=1.2,steps=6,grace=3,pop=10,slack=.007,noise=.04,rr=2.7,explore=.2,lax=0,mv=5,w=[4,1.5,1.5,1.5])
P.update(g0=.1,g1=.3,gm=5,k0=2,k1=5,lf0=1,lf1=1,steps=5,acc=.05,ge=.1,shrink=1.1,rw=5,t1=.012,pop=8)
